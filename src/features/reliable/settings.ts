import { checkChoice, checkInteger, checkOptions, checkType, MAX_DURATION } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Side } from '../../runtime/exchange.js';
import type { SoapMessage } from '../../soap/message.js';
import { checkStore, type Store } from '../stores/store.js';

export type ReliableVersion = '1.1' | '2005/02';

/** A message that has been given up. */
export interface UndeliveredMessage {
  readonly message: SoapMessage;
  readonly error: unknown;
}

export interface ReliableMessagingOptions {
  /** A client uses `1.1` by default, and a service takes both. */
  version?: ReliableVersion | undefined;
  /** Where sequences and messages are kept. By default, in memory. */
  store?: Store | undefined;
  /** Instances with one name and one store take over each other's work. By default, from the address and the port. */
  name?: string | undefined;
  /** What happens when it is unknown whether a message has run; `exactly-once` by default. */
  delivery?: 'exactly-once' | 'at-most-once' | 'at-least-once' | undefined;
  /** A sequence's messages run one at a time, in the order sent. True by default. */
  inOrder?: boolean | undefined;
  /** 3 seconds by default. */
  retransmissionInterval?: number | undefined;
  /** Doubles the interval with each try, up to 32 times its size. */
  exponentialBackoff?: boolean | undefined;
  /** How often a message is sent again before it is given up. No limit by default. */
  maxRetransmissions?: number | undefined;
  /** How long an acknowledgement waits for others, or for a message to ride on; 200 ms by default. */
  acknowledgementInterval?: number | undefined;
  /** Ends a sequence that is not used: by default after 10 minutes on a client, and 24 hours on a service. */
  inactivityTimeout?: number | undefined;
  /** Open sequences: by default 1,000 on a client, and 10,000 on a service. */
  maxSequences?: number | undefined;
  /** How long after an instance's death others take over; 10 seconds by default. */
  leaseTime?: number | undefined;
  /** Told of each message that is given up while no call waits for it. */
  onUndelivered?: ((undelivered: UndeliveredMessage) => unknown) | undefined;

  /** Client: a one-way call resolves when its message is `stored` (the default with a database) or `acknowledged`. */
  confirm?: 'stored' | 'acknowledged' | undefined;
  /** Client: further calls wait while this many messages of a sequence are unacknowledged; 256 by default. */
  maxUnacknowledged?: number | undefined;
  /** Client: starts a new sequence after this many messages. No limit by default. */
  maxSequenceLength?: number | undefined;
  /** Client: offers a sequence for the replies. True by default, unless all operations are one-way. */
  offer?: boolean | undefined;

  /** Service: refuses requests that are in no sequence. */
  required?: boolean | undefined;
  /** Service: reliable messages that run at once; 16 by default. */
  concurrency?: number | undefined;
  /** Service: runs of one message, if it is one-way and fails or if the process dies; 5 by default. */
  maxAttempts?: number | undefined;
  /** Service: messages of one sequence that wait to run, and replies that wait to be acknowledged; 1,024 by default. */
  maxBuffered?: number | undefined;
  /** Service: bytes of messages in a memory store; 64 MB by default. */
  maxStoredSize?: number | undefined;
}

export const ONE_SIDED = {
  client: ['confirm', 'maxUnacknowledged', 'maxSequenceLength', 'offer'],
  service: ['required', 'concurrency', 'maxAttempts', 'maxBuffered', 'maxStoredSize'],
} as const;

const DEFAULTS = {
  delivery: 'exactly-once',
  inOrder: true,
  retransmissionInterval: 3000,
  exponentialBackoff: false,
  maxRetransmissions: Number.POSITIVE_INFINITY,
  acknowledgementInterval: 200,
  inactivityTimeout: 600_000,
  maxSequences: 1000,
  leaseTime: 10_000,
  maxUnacknowledged: 256,
  maxSequenceLength: Number.MAX_SAFE_INTEGER - 1,
  required: false,
  concurrency: 16,
  maxAttempts: 5,
  maxBuffered: 1024,
  maxStoredSize: 64 * 1024 * 1024,
} as const;
/** A sequence must outlast an outage, and many clients leave theirs open when they go. */
const SERVICE_DEFAULTS = { inactivityTimeout: 24 * 3600_000, maxSequences: 10_000 };

/** The smallest value of each number. */
const DURATIONS = { retransmissionInterval: 1, acknowledgementInterval: 0, inactivityTimeout: 1, leaseTime: 100 };
const COUNTS = {
  maxRetransmissions: 0,
  maxSequences: 1,
  maxUnacknowledged: 1,
  maxSequenceLength: 1,
  concurrency: 1,
  maxAttempts: 1,
  maxBuffered: 1,
  maxStoredSize: 0,
};

export type Settings = Readonly<ReliableMessagingOptions> & {
  readonly [Name in keyof typeof DEFAULTS]: NonNullable<ReliableMessagingOptions[Name]>;
};

export function checkReliableOptions(options: ReliableMessagingOptions): void {
  const others = ['version', 'store', 'name', 'onUndelivered', 'confirm', 'offer'];
  checkOptions(options, [...Object.keys(DEFAULTS), ...others], 'reliableMessaging()');
  checkChoice(options.version ?? '1.1', 'version', ['1.1', '2005/02']);
  checkChoice(options.delivery ?? 'exactly-once', 'delivery', ['exactly-once', 'at-most-once', 'at-least-once']);
  checkChoice(options.confirm ?? 'stored', 'confirm', ['stored', 'acknowledged']);
  checkStore(options.store, 'store');
  checkType(options.name, 'name', 'string');
  checkType(options.onUndelivered, 'onUndelivered', 'function');
  for (const name of ['inOrder', 'exponentialBackoff', 'offer', 'required'] as const)
    checkType(options[name], name, 'boolean');
  const given = options as Record<string, unknown>;
  for (const [name, min] of Object.entries(DURATIONS)) checkInteger(given[name] ?? min, name, min, MAX_DURATION);
  for (const [name, min] of Object.entries(COUNTS)) checkInteger(given[name] ?? min, name, min);
  if (options.maxStoredSize !== undefined && isDurable(options)) throw noEffect('maxStoredSize', 'a database');
  if (options.maxAttempts !== undefined && options.delivery === 'at-most-once')
    throw noEffect('maxAttempts', "delivery: 'at-most-once'");
}

function noEffect(option: string, cause: string): SoapJmsError {
  return new SoapJmsError(
    'INVALID_OPTION',
    `\`${option}\` of reliableMessaging() has no effect with ${cause}. Remove it.`,
  );
}

export function resolveSettings(options: ReliableMessagingOptions, side: Side): Settings {
  const given = Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined && value !== null),
  );
  return { ...DEFAULTS, ...(side === 'service' && SERVICE_DEFAULTS), ...given };
}

/** Milliseconds to wait after the try with this number, counted from 1. */
export function delayAfter({ retransmissionInterval, exponentialBackoff }: Settings, tries: number): number {
  return Math.min(MAX_DURATION, retransmissionInterval * (exponentialBackoff ? 2 ** Math.min(tries - 1, 5) : 1));
}

export function isDurable({ store }: ReliableMessagingOptions): boolean {
  return store !== undefined && store.kind !== 'memory';
}
