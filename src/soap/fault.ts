import { checkOptions, checkType, invalidOption } from '../common/options.js';
import type { XmlInput } from '../xml/input.js';
import { type QName, splitQName } from '../xml/names.js';
import { versionOfNamespace } from './version.js';

const STANDARD_CODES = ['Sender', 'Receiver', 'MustUnderstand', 'VersionMismatch', 'DataEncodingUnknown'] as const;

/** The SOAP 1.2 names stand for the codes of both versions; any other code is a `{namespace}local` name. */
export type FaultCode = (typeof STANDARD_CODES)[number] | (QName & {});

/** XML, or for a fault that the contract declares, `{ [its element's name]: value }`. */
export type FaultDetail = XmlInput | readonly XmlInput[] | { readonly [element: string]: unknown };

export interface SoapFaultOptions<Detail = FaultDetail> {
  code: FaultCode;
  reason: string;
  /** From the most general to the most specific. */
  subcodes?: readonly QName[] | undefined;
  detail?: Detail | undefined;
  /** The role in which the failure happened; `faultactor` in SOAP 1.1. */
  role?: string | undefined;
  /** The node that failed. SOAP 1.1 has a place for it only when there is no `role`. */
  node?: string | undefined;
  /** The language of `reason`. */
  lang?: string | undefined;
  /** Header blocks of the fault message. */
  headers?: readonly XmlInput[] | undefined;
  /** Stays on this side: it is never sent. */
  cause?: unknown;
}

/** A longer code stays whole, so that a peer cannot make millions of subcodes of one. */
const LONGEST_REFINED_CODE = 512;

const OPTIONS = ['code', 'reason', 'subcodes', 'detail', 'role', 'node', 'lang', 'headers', 'cause'];

/** A SOAP fault. A service throws one, and the call rejects with one. */
export class SoapFault<Detail = FaultDetail> extends Error {
  override readonly name = 'SoapFault';
  readonly code: FaultCode;
  readonly reason: string;
  readonly subcodes: readonly QName[];
  readonly detail: Detail | undefined;
  readonly role: string | undefined;
  readonly node: string | undefined;
  readonly lang: string | undefined;
  readonly headers: readonly XmlInput[];
  #isReceived = false;

  constructor(options: SoapFaultOptions<Detail>) {
    checkFaultOptions(options);
    super(options.reason, options.cause === undefined ? undefined : { cause: options.cause });
    const [code, ...refinements] = splitCode(options.code);
    this.code = code;
    this.reason = options.reason;
    this.subcodes = [...refinements, ...(options.subcodes ?? [])];
    this.detail = options.detail;
    this.role = options.role;
    this.node = options.node;
    this.lang = options.lang;
    this.headers = options.headers ?? [];
  }

  /** @internal */
  static received(options: SoapFaultOptions): SoapFault {
    const fault = new SoapFault(options);
    fault.#isReceived = true;
    return fault;
  }

  /** @internal Its headers belong to another exchange, and a string in its detail is text. */
  get isReceived(): boolean {
    return this.#isReceived;
  }

  /** Whether `code` is the code or a subcode. SOAP 1.1 sends a subcode as the code, so this suits both versions. */
  hasCode(code: FaultCode): boolean {
    return this.code === code || this.subcodes.includes(code);
  }

  /** A copy with some fields changed. */
  with(changes: Partial<SoapFaultOptions>): SoapFault {
    const { code, reason, subcodes, role, node, lang, headers, cause } = this;
    const detail = this.detail as FaultDetail | undefined;
    const copy = new SoapFault({ code, reason, subcodes, detail, role, node, lang, headers, cause, ...changes });
    copy.#isReceived = this.#isReceived && changes.headers === undefined && typeof changes.detail !== 'string';
    return copy;
  }
}

export function isStandardCode(code: string): boolean {
  return (STANDARD_CODES as readonly string[]).includes(code);
}

/** Gives a standard code its one name, and turns the dotted refinements of SOAP 1.1 into subcodes. */
function splitCode(code: string): [FaultCode, ...string[]] {
  const { namespace, localName } = splitQName(code);
  if (localName.length > LONGEST_REFINED_CODE) return [code];
  if (namespace !== '' && versionOfNamespace(namespace) === undefined) return [code];
  const [first = '', ...refinements] = localName.split('.');
  const standard = first.replace(/^Client$/, 'Sender').replace(/^Server$/, 'Receiver');
  return isStandardCode(standard) ? [standard, ...refinements.filter((part) => part !== '')] : [code];
}

function checkFaultOptions(options: SoapFaultOptions<unknown>): void {
  checkOptions(options, OPTIONS, 'SoapFault');
  const { code, reason, subcodes = [], headers = [] } = options;
  if (typeof code !== 'string' || code === '') {
    throw invalidOption("A fault's code", "'Sender', 'Receiver' or a name such as '{urn:shop}SoldOut'", code);
  }
  if (typeof reason !== 'string') throw invalidOption("A fault's reason", 'a string', reason);
  if (!Array.isArray(subcodes) || subcodes.some((subcode) => typeof subcode !== 'string' || subcode === '')) {
    throw invalidOption("A fault's subcodes", "an array of names such as '{urn:shop}SoldOut'", subcodes);
  }
  if (!Array.isArray(headers)) throw invalidOption("A fault's headers", 'an array of XML elements', headers);
  for (const name of ['role', 'node', 'lang'] as const) checkType(options[name], `A fault's ${name}`, 'string');
}
