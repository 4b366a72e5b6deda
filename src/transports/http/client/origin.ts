import { setMaxListeners } from 'node:events';
import type { ConnectionOptions } from 'node:tls';
import { type Dispatcher, Pool } from 'undici';
import type { Cancellation } from '../../../common/cancellation.js';
import { isTlsError } from '../../../common/tls.js';
import { asUndelivered, messageOf, SoapJmsError } from '../../../errors.js';
import { type Limits, limitExceeded } from '../../../limits.js';
import { joinChunks } from '../content.js';
import type { HeaderFields, ReceivedHeaders } from '../headers.js';
import type { HttpOptions } from '../options.js';
import { connector, forwardsRequests, proxyHeaders, proxyRefusedLogin, tlsFailed } from './connector.js';
import { proxyFor } from './proxy.js';

export interface HttpRequest {
  readonly url: URL;
  readonly method: string;
  readonly headers: HeaderFields;
  readonly body: Uint8Array | undefined;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: ReceivedHeaders;
  readonly body: Uint8Array;
}

/** The connections to one scheme, host and port. */
export class Origin {
  readonly #url: URL;
  readonly #options: HttpOptions;
  readonly #limits: Limits;
  readonly #pool: Pool;
  /** The proxy that takes each request, as opposed to one that only tunnels. */
  readonly #forwarder: URL | undefined;
  readonly #closed = new AbortController();

  constructor(origin: URL, options: HttpOptions, tls: ConnectionOptions, limits: Limits) {
    const { connectTimeout = 10_000, receiveTimeout = 0, keepAliveTimeout = 4000 } = options;
    const proxy = proxyFor(origin, options.proxy);
    const idle = Math.max(1, keepAliveTimeout);
    setMaxListeners(0, this.#closed.signal);
    this.#url = origin;
    this.#options = options;
    this.#limits = limits;
    this.#forwarder = forwardsRequests(origin, proxy) ? proxy : undefined;
    this.#pool = new Pool(origin.origin, {
      connect: connector({ origin, proxy, tls, timeout: connectTimeout, closed: this.#closed.signal }),
      headersTimeout: Math.ceil(receiveTimeout),
      bodyTimeout: Math.ceil(receiveTimeout),
      keepAliveTimeout: idle,
      keepAliveMaxTimeout: idle,
      pipelining: keepAliveTimeout === 0 ? 0 : 1,
    });
  }

  /** One request and its whole response. An error is `undelivered` only if no byte of the request was written. */
  send(request: HttpRequest, cancellation: Cancellation): Promise<HttpResponse> {
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let size = 0;
      let status = 0;
      let headers: ReceivedHeaders = {};
      let started: Dispatcher.DispatchController | undefined;
      const fail = (error: unknown): void => {
        cancellation.offCancel(cancel);
        const failure = this.#explain(error);
        reject(started ? failure : asUndelivered(failure));
      };
      const cancel = (reason: SoapJmsError): void => (started ? started.abort(reason) : fail(reason));
      cancellation.onCancel(cancel);
      this.#pool.dispatch(this.#toOptions(request), {
        onRequestStart: (controller) => {
          if (cancellation.reason) controller.abort(cancellation.reason);
          else started = controller;
        },
        onResponseStart: (_controller, code, fields) => {
          status = code;
          headers = fields;
        },
        onResponseData: (controller, chunk) => {
          size += chunk.length;
          if (size <= this.#limits.messageSize) chunks.push(chunk);
          else controller.abort(limitExceeded('messageSize', this.#limits, 'The size of the reply'));
        },
        onResponseEnd: () => {
          cancellation.offCancel(cancel);
          if (status === 407 && this.#forwarder) reject(proxyRefusedLogin(this.#forwarder));
          else resolve({ status, headers, body: joinChunks(chunks) });
        },
        onResponseError: (_controller, error) => fail(error),
      });
    });
  }

  close(): Promise<void> {
    this.#closed.abort();
    return this.#pool.destroy();
  }

  #toOptions({ url, method, headers, body }: HttpRequest): Dispatcher.DispatchOptions {
    const forwarder = this.#forwarder;
    const path = url.pathname + url.search;
    return {
      method,
      path: forwarder ? url.origin + path : path,
      headers: forwarder ? { ...headers, ...proxyHeaders(forwarder) } : headers,
      // undici sends in chunks what it has to iterate over, though its types omit that.
      body: body && this.#options.chunked ? ([body] as unknown as Uint8Array) : (body ?? null),
      idempotent: false,
    };
  }

  #explain(cause: unknown): SoapJmsError {
    const { host } = this.#url;
    if (cause instanceof SoapJmsError) return cause;
    if (isTlsError(cause)) return tlsFailed(host, cause, false);
    const { code = '', name } = cause as NodeJS.ErrnoException;
    if (/^UND_ERR_(HEADERS|BODY)_TIMEOUT/.test(code)) {
      const problem = `${host} was silent for ${this.#options.receiveTimeout} ms, and the request may still run. Raise http.receiveTimeout.`;
      return new SoapJmsError('TIMEOUT', problem, { cause });
    }
    if (code === 'UND_ERR_INVALID_ARG')
      return new SoapJmsError('INVALID_OPTION', `The HTTP request cannot be sent: ${messageOf(cause)}.`, { cause });
    if (name === 'HTTPParserError') {
      const problem = `${host} did not answer in valid HTTP (${messageOf(cause)}). Check the port, and whether it needs https://.`;
      return new SoapJmsError('PROTOCOL_ERROR', problem, { cause });
    }
    const problem = `The connection to ${host} was lost during the call (${messageOf(cause)}), so the operation may or may not have run. Mark the call \`idempotent\` to have it sent again.`;
    return new SoapJmsError('OUTCOME_UNKNOWN', problem, { cause });
  }
}
