import { STATUS_CODES } from 'node:http';
import type { ConnectionOptions } from 'node:tls';
import { type Dispatcher, EnvHttpProxyAgent, request } from 'undici';
import { redirectTarget } from '../common/http.js';
import { showDocumentUrl } from '../common/secrets.js';
import { isTlsError } from '../common/tls.js';
import { messageOf, SoapJmsError } from '../errors.js';
import { parseContentType } from '../soap/content-type.js';

export interface DownloadSettings {
  readonly timeout: number;
  readonly tls: ConnectionOptions;
  readonly signal: AbortSignal | undefined;
  /** The headers that may go to this URL's origin. */
  headersFor(url: URL): Record<string, string>;
  /** Told of each piece that arrives; throws to stop the download. */
  count(bytes: number): void;
}

export interface Download {
  /** Where the document was found, after redirects. */
  readonly url: URL;
  readonly bytes: Uint8Array;
  readonly charset: string | undefined;
}

const MAX_REDIRECTS = 10;

/** Fetches the documents of one contract over shared connections. */
export class Downloader {
  readonly #settings: DownloadSettings;
  readonly #agent: Dispatcher;

  constructor(settings: DownloadSettings) {
    this.#settings = settings;
    const { tls } = settings;
    this.#agent = new EnvHttpProxyAgent({
      connect: { ...tls, timeout: settings.timeout },
      requestTls: tls,
      headersTimeout: 0,
      bodyTimeout: 0,
    } as EnvHttpProxyAgent.Options);
  }

  async get(url: URL): Promise<Download> {
    const { timeout, signal } = this.#settings;
    const deadline = timeout === 0 ? undefined : AbortSignal.timeout(Math.ceil(timeout));
    try {
      return await this.#follow(url, AbortSignal.any([deadline, signal].filter((each) => each !== undefined)));
    } catch (cause) {
      if (cause instanceof SoapJmsError) throw cause;
      if (signal?.aborted)
        throw new SoapJmsError('ABORTED', `Fetching ${showDocumentUrl(url)} was aborted.`, { cause });
      if (deadline?.aborted) {
        throw new SoapJmsError(
          'TIMEOUT',
          `${showDocumentUrl(url)} did not arrive within ${timeout} ms. Raise "timeout".`,
          { cause },
        );
      }
      throw networkError(url, cause);
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }

  async #follow(first: URL, signal: AbortSignal): Promise<Download> {
    let url = first;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const reply = await request(url, { dispatcher: this.#agent, headers: this.#settings.headersFor(url), signal });
      if (reply.statusCode === 200) return { url, bytes: await this.#read(reply), charset: charsetOf(reply) };
      await reply.body.dump();
      url = redirectOf(url, reply);
    }
    throw new SoapJmsError(
      'HTTP_ERROR',
      `${showDocumentUrl(first)} redirects more than ${MAX_REDIRECTS} times. Give its final URL.`,
    );
  }

  async #read(reply: Dispatcher.ResponseData): Promise<Uint8Array> {
    const chunks: Buffer[] = [];
    for await (const chunk of reply.body as AsyncIterable<Buffer>) {
      this.#settings.count(chunk.length);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }
}

function charsetOf({ headers }: Dispatcher.ResponseData): string | undefined {
  const type = headers['content-type'];
  return typeof type === 'string' ? parseContentType(type).parameters.charset : undefined;
}

function redirectOf(url: URL, { statusCode, headers }: Dispatcher.ResponseData): URL {
  const target = redirectTarget(url, statusCode, headers.location, showDocumentUrl);
  if (target !== undefined) return target;
  const advice =
    statusCode === 401 || statusCode === 403
      ? 'Put credentials in the URL, as in https://user:password@host/path, or give them in "transportHeaders".'
      : 'Check the URL.';
  throw new SoapJmsError(
    'HTTP_ERROR',
    `${showDocumentUrl(url)} answered ${statusCode} ${STATUS_CODES[statusCode] ?? ''}. ${advice}`,
  );
}

function networkError(url: URL, cause: unknown): SoapJmsError {
  const what = `Cannot fetch ${showDocumentUrl(url)}: ${messageOf(cause)}.`;
  return isTlsError(cause)
    ? new SoapJmsError('TLS_FAILED', `${what} Check "tls.ca" and the host name.`, { cause })
    : new SoapJmsError('CONNECTION_FAILED', `${what} Check the URL, or map it to a file in "catalog".`, { cause });
}
