/** What the compiler knows of one operation. Nothing of this exists at run time. */
export interface OperationTypes {
  /** The input as a client may give it. */
  input: unknown;
  /** The output as a client reads it; `void` for a one-way operation. */
  output: unknown;
  /** The input as a service reads it. */
  request: unknown;
  /** The output as a service may give it; `void` for a one-way operation. */
  response: unknown;
  /** Values of the request's header parts, by part name. */
  requestHeaders: object;
  /** Values of the response's header parts, by part name. */
  responseHeaders: object;
  /** Details of the declared faults, by the local name of their element. */
  faults: object;
  /** The request's header parts as a client may give them. */
  requestHeadersInput: object;
  /** The response's header parts as a service may give them. */
  responseHeadersInput: object;
  /** The details of the declared faults as a service may give them. */
  faultsInput: object;
}

/** The operations of a port type, by name. Constrain with `C extends Contract<C>`, which admits interfaces too. */
export type Contract<C = Record<string, unknown>> = { [Name in keyof C]: OperationTypes };

export interface UntypedOperation extends OperationTypes {
  requestHeaders: Record<string, unknown>;
  responseHeaders: Record<string, unknown>;
  faults: Record<string, unknown>;
  requestHeadersInput: Record<string, unknown>;
  responseHeadersInput: Record<string, unknown>;
  faultsInput: Record<string, unknown>;
}

/** A contract without generated types: any name is an operation, and every value is `unknown`. */
export type UntypedContract = Record<string, UntypedOperation>;
