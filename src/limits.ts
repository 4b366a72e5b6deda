import { checkInteger, checkOptions } from './common/options.js';
import { SoapJmsError } from './errors.js';

/** Bounds on what we read or hold. Sizes are in bytes. */
export interface Limits {
  /** One message as it travels, attachments included. */
  readonly messageSize: number;
  /** One message after decompression. */
  readonly inflatedSize: number;
  /** Elements inside one another. */
  readonly depth: number;
  /** Elements, attributes, comments and the like in one document. */
  readonly nodes: number;
  /** Attributes and namespace declarations on one element. */
  readonly attributes: number;
  /** Characters in the name of an element or attribute, or in a namespace. */
  readonly nameLength: number;
  /** Parts of one MIME package. */
  readonly mimeParts: number;
  /** A WSDL together with all that it imports. */
  readonly contractSize: number;
  /** Documents that one WSDL imports or includes. */
  readonly contractImports: number;
  /** Unanswered calls of one client, or requests at one HTTP address of a service. */
  readonly callsInFlight: number;
}

const MB = 1024 * 1024;

export const DEFAULT_LIMITS: Limits = Object.freeze({
  messageSize: 64 * MB,
  inflatedSize: 64 * MB,
  depth: 500,
  nodes: 5_000_000,
  attributes: 10_000,
  nameLength: 1024,
  mimeParts: 1000,
  contractSize: 128 * MB,
  contractImports: 2000,
  callsInFlight: 100_000,
});

/** For reading again what is in memory already. */
export const NO_LIMITS: Partial<Limits> = Object.fromEntries(
  Object.keys(DEFAULT_LIMITS).map((name) => [name, Number.MAX_SAFE_INTEGER]),
);

export function resolveLimits(given: Partial<Limits> | undefined): Limits {
  if (given === undefined) return DEFAULT_LIMITS;
  if (resolved.has(given)) return given as Limits;
  checkOptions(given, Object.keys(DEFAULT_LIMITS), 'limits');
  const chosen = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of chosen) checkInteger(value, `limits.${name}`, 1);
  const limits = Object.freeze({ ...DEFAULT_LIMITS, ...Object.fromEntries(chosen) });
  resolved.add(limits);
  return limits;
}

/** These come back with every message, and need no second check. */
const resolved = new WeakSet<Partial<Limits>>([DEFAULT_LIMITS]);

/** `what` completes the sentence "… is over the limit", as in "A message of 70000000 bytes". */
export function limitExceeded(name: keyof Limits, limits: Limits, what: string): SoapJmsError {
  return new SoapJmsError(
    'LIMIT_EXCEEDED',
    `${what} is over the limit of ${limits[name]}. If this is expected, raise limits.${name}.`,
  );
}

/** Text counts as its bytes in UTF-8. */
export function checkSize(body: string | Uint8Array, limit: 'messageSize' | 'inflatedSize', limits: Limits): void {
  // A character takes at most three bytes, so most strings need no counting.
  if (body.length * 3 <= limits[limit]) return;
  const size = Buffer.byteLength(body);
  if (size > limits[limit]) throw limitExceeded(limit, limits, `A message of ${size} bytes`);
}
