import { checkDuration, checkOptions, checkType, invalidOption } from '../common/options.js';
import type { Attachment } from '../soap/attachment.js';
import type { Operation } from '../wsdl/port.js';
import type { XmlInput } from '../xml/input.js';
import type { ContextEntry, ContextKey } from './context-key.js';
import type { Credentials, HttpDetails, OutgoingJmsHeaders, TransportHeaders } from './details.js';
import type { Exchange } from './exchange.js';

/** What a client's request context sets for all its calls, and one call may override. */
export interface RequestSettings<Headers = Record<string, unknown>> {
  address?: string | undefined;
  action?: string | undefined;
  /** Milliseconds for the whole call; 0 waits for ever. */
  timeout?: number | undefined;
  /** The login for the transport: HTTP basic authentication, or the broker's. */
  credentials?: Credentials | undefined;
  /** Keep the cookies that an HTTP service sets. */
  maintainSession?: boolean | undefined;
  /** The operation may safely run twice, so the request may be sent again when its outcome is unknown. */
  idempotent?: boolean | undefined;
  /** Values of the SOAP headers that the contract declares, by part name. */
  headers?: Headers | undefined;
  /** Other SOAP headers, as XML. */
  headerBlocks?: readonly XmlInput[] | undefined;
  /** Custom JMS properties, or HTTP headers. */
  transportHeaders?: Readonly<TransportHeaders> | undefined;
  jms?: Readonly<OutgoingJmsHeaders> | undefined;
  http?: Readonly<Omit<HttpDetails, 'status'>> | undefined;
}

export interface CallOptions<Headers = Record<string, unknown>> extends RequestSettings<Headers> {
  signal?: AbortSignal | undefined;
  attachments?: readonly Attachment[] | undefined;
  /** Application-scope properties for the handlers, each made by `key.of(value)`. */
  properties?: readonly ContextEntry[] | undefined;
}

/** Settings for all later calls of one client. Each call takes a copy as it starts. */
export class RequestContext implements RequestSettings {
  address: RequestSettings['address'];
  action: RequestSettings['action'];
  timeout: RequestSettings['timeout'];
  credentials: RequestSettings['credentials'];
  maintainSession: RequestSettings['maintainSession'];
  idempotent: RequestSettings['idempotent'];
  headers: RequestSettings['headers'];
  headerBlocks: RequestSettings['headerBlocks'];
  transportHeaders: RequestSettings['transportHeaders'];
  jms: RequestSettings['jms'];
  http: RequestSettings['http'];
  readonly #properties = new Map<ContextKey<never>, unknown>();

  /** @internal */
  constructor() {
    // A misspelt setting then throws, where it would otherwise be ignored.
    Object.seal(this);
  }

  get<T>(key: ContextKey<T>): T | undefined {
    return this.#properties.get(key) as T | undefined;
  }

  set<T>(key: ContextKey<T>, value: T): void {
    this.#properties.set(key, value);
  }

  delete<T>(key: ContextKey<T>): void {
    this.#properties.delete(key);
  }

  /** @internal */
  copyPropertiesTo(exchange: Exchange): void {
    if (this.#properties.size === 0) return;
    for (const [key, value] of this.#properties) exchange.set(key, value as never, 'application');
  }
}

const CALL_OPTIONS = [...Object.keys(new RequestContext()), 'signal', 'attachments', 'properties'];

export function checkCallOptions(options: CallOptions): void {
  checkOptions(options, CALL_OPTIONS, 'A call');
  checkRequestSettings(options);
  const { signal, attachments, properties } = options;
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw invalidOption('signal', 'an AbortSignal', signal);
  if (attachments !== undefined) checkAttachments(attachments);
  if (properties !== undefined && !(Array.isArray(properties) && properties.every((entry) => entry?.key))) {
    throw invalidOption('properties', 'a list of key.of(value)', properties);
  }
}

function checkAttachments(attachments: readonly Attachment[]): void {
  if (!Array.isArray(attachments)) throw invalidOption('attachments', 'a list', attachments);
  for (const each of attachments) checkOptions(each, ['contentId', 'contentType', 'data', 'headers'], 'An attachment');
}

export function checkRequestSettings(settings: RequestSettings): void {
  const { timeout, credentials, headers, headerBlocks } = settings;
  if (timeout !== undefined) checkDuration(timeout, 'timeout');
  checkType(settings.address, 'address', 'string');
  checkType(settings.action, 'action', 'string');
  checkType(settings.maintainSession, 'maintainSession', 'boolean');
  checkType(settings.idempotent, 'idempotent', 'boolean');
  checkType(settings.transportHeaders, 'transportHeaders', 'object');
  checkType(settings.jms, 'jms', 'object');
  checkType(settings.http, 'http', 'object');
  checkType(headers, 'headers', 'object');
  if (Array.isArray(headers))
    throw invalidOption('headers', 'an object of header parts (XML goes in headerBlocks)', headers);
  if (headerBlocks !== undefined && !Array.isArray(headerBlocks))
    throw invalidOption('headerBlocks', 'a list', headerBlocks);
  if (credentials === undefined) return;
  checkType(credentials, 'credentials', 'object');
  checkOptions(credentials, ['username', 'password'], 'credentials');
  checkType(credentials.username ?? null, 'credentials.username', 'string');
  checkType(credentials.password ?? null, 'credentials.password', 'string');
}

/** Fills a new exchange from the request context and the call's own options, which win key by key. */
export function applyCallOptions(exchange: Exchange, base: RequestContext, call: CallOptions): void {
  const { request } = exchange;
  exchange.action = call.action ?? base.action ?? exchange.operation?.action;
  exchange.credentials = call.credentials ?? base.credentials;
  exchange.maintainSession = call.maintainSession ?? base.maintainSession ?? false;
  exchange.idempotent = call.idempotent ?? base.idempotent ?? false;
  request.headers = merge(base.headers && headersFor(exchange, base.headers), call.headers);
  request.transportHeaders = merge(base.transportHeaders, call.transportHeaders);
  request.jms = merge(base.jms, call.jms);
  request.http = merge(base.http, call.http);
  if (base.headerBlocks || call.headerBlocks)
    request.headerBlocks = [...(base.headerBlocks ?? []), ...(call.headerBlocks ?? [])];
  if (call.attachments) request.attachments.push(...call.attachments);
  base.copyPropertiesTo(exchange);
  if (call.properties) for (const { key, value } of call.properties) exchange.set(key, value as never, 'application');
}

/** Leaves out a client's values for the headers of other operations. A name that none has stays, to be refused. */
function headersFor({ port, operation }: Exchange, values: Record<string, unknown>): Record<string, unknown> {
  if (port === undefined || operation === undefined) return values;
  const belongsElsewhere = (name: string): boolean =>
    !declares(operation, name) && [...port.operations.values()].some((other) => declares(other, name));
  return Object.fromEntries(Object.entries(values).filter(([name]) => !belongsElsewhere(name)));
}

function declares({ input }: Operation, header: string): boolean {
  try {
    return input.headerParts.some(({ name }) => name === header);
  } catch {
    // An operation that the schema cannot describe says so when it is called.
    return false;
  }
}

function merge<T extends object>(base: T | undefined, override: T | undefined): T | undefined {
  return base === undefined && override === undefined ? undefined : ({ ...base, ...override } as T);
}
