/** Why something failed. Codes are stable; messages are for people and may change. */
export type ErrorCode =
  // What the caller gave us
  | 'INVALID_OPTION'
  | 'INVALID_ADDRESS'
  | 'UNSUPPORTED_LOOKUP_VARIANT'
  | 'NAME_NOT_FOUND'
  | 'FILE_UNREADABLE'
  | 'INVALID_ENCODING'
  | 'INVALID_XML'
  | 'INVALID_MESSAGE'
  | 'INVALID_CONTRACT'
  | 'INVALID_VALUE'
  | 'UNKNOWN_OPERATION'
  | 'UNSUPPORTED'
  | 'LIMIT_EXCEEDED'
  | 'MISSING_DEPENDENCY'
  | 'HANDLER_FAILED'
  | 'CLOSED'
  // The broker, the network or the peer
  | 'CONNECTION_FAILED'
  | 'WRONG_PROTOCOL'
  | 'TLS_FAILED'
  | 'AUTHENTICATION_FAILED'
  | 'CONNECTION_LOST'
  | 'OUTCOME_UNKNOWN'
  | 'PROTOCOL_ERROR'
  | 'DESTINATION_NOT_FOUND'
  | 'BROKER_REFUSED'
  | 'HTTP_ERROR'
  | 'INVALID_REPLY'
  | 'STORE_FAILED'
  | 'OVERLOADED'
  | 'TIMEOUT'
  | 'ABORTED';

export interface SoapJmsErrorOptions {
  cause?: unknown;
  undelivered?: boolean;
}

/** Every failure that is not a SOAP fault. */
export class SoapJmsError extends Error {
  override readonly name = 'SoapJmsError';
  readonly code: ErrorCode;
  /** True when the request surely reached no service, so that sending it again cannot run it twice. */
  readonly undelivered: boolean;

  constructor(code: ErrorCode, message: string, options: SoapJmsErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.undelivered = options.undelivered ?? false;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is SoapJmsError {
  return error instanceof SoapJmsError && codes.includes(error.code);
}

/** The same failure, marked as having happened before anything was sent. */
export function asUndelivered(error: SoapJmsError): SoapJmsError {
  return error.undelivered
    ? error
    : new SoapJmsError(error.code, error.message, { cause: error.cause, undelivered: true });
}

/** The same failure, for when an earlier sending of the request may have arrived. */
export function asMaybeDelivered(error: unknown): unknown {
  const promisesTooMuch = error instanceof SoapJmsError && error.undelivered;
  return promisesTooMuch ? new SoapJmsError(error.code, error.message, { cause: error }) : error;
}

/** The text of anything that can be thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.message === '') return error.errors.map(messageOf).join('; ');
  if (error instanceof Error) return error.message;
  try {
    return String(error);
  } catch {
    return 'a value that has no text';
  }
}
