import { stat } from 'node:fs/promises';
import type { ConnectionOptions } from 'node:tls';
import { fileURLToPath } from 'node:url';
import { basicAuthorization, isHttpAddress, loginOf } from '../common/http.js';
import { showDocumentUrl } from '../common/secrets.js';
import { readBytes } from '../common/text.js';
import { messageOf, SoapJmsError } from '../errors.js';
import { type Limits, limitExceeded } from '../limits.js';
import { isSchemaElement } from '../schema/well-known.js';
import { decodeXml } from '../xml/decode.js';
import { readDeferred } from '../xml/deferred.js';
import type { XmlElement } from '../xml/element.js';
import { readDocument } from '../xml/parse.js';
import { XmlReader } from '../xml/reader.js';
import type { Downloader } from './download.js';

export interface ContractDocument {
  /** A path or a URL, as errors name it. */
  readonly location: string;
  readonly root: XmlElement;
}

export interface SourceDocument extends ContractDocument {
  /** What relative locations in it start from; `undefined` for text given without a location. */
  readonly url: URL | undefined;
}

export interface SourceSettings {
  readonly limits: Limits;
  readonly network: boolean;
  readonly timeout: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly tls: ConnectionOptions;
  readonly signal: AbortSignal | undefined;
}

/** Reads the documents of one contract from files and over HTTP: each once, and all within the limits. */
export class Sources {
  readonly #settings: SourceSettings;
  readonly #opened = new Map<string, Promise<SourceDocument>>();
  readonly #headersByOrigin = new Map<string, Record<string, string>>();
  #downloader: Promise<Downloader> | undefined;
  #size = 0;

  constructor(settings: SourceSettings) {
    this.#settings = settings;
  }

  /** Lets the user's headers, and any credentials in `url`, go to its origin. No other origin gets them. */
  trust(url: URL): void {
    if (!isHttpAddress(url.href)) return;
    const headers = this.#headersByOrigin.get(url.origin) ?? { ...this.#settings.headers };
    const login = loginOf(url);
    if (login && !Object.keys(headers).some((name) => name.toLowerCase() === 'authorization'))
      headers.authorization = basicAuthorization(login);
    this.#headersByOrigin.set(url.origin, headers);
  }

  /** Takes text that the user already holds as the document at `url`. */
  adopt(xml: string | Uint8Array, given: URL | undefined): SourceDocument {
    this.#count(Buffer.byteLength(xml));
    const url = given && canonical(given);
    const location =
      url === undefined ? '(inline WSDL)' : url.protocol === 'file:' ? pathOf(url) : showDocumentUrl(url);
    const document = this.#parse(xml, url, location);
    if (url !== undefined) this.#opened.set(url.href, Promise.resolve(document));
    return document;
  }

  open(given: URL): Promise<SourceDocument> {
    const url = canonical(given);
    let document = this.#opened.get(url.href);
    if (document === undefined) {
      const { limits } = this.#settings;
      if (this.#opened.size > limits.contractImports) {
        return Promise.reject(limitExceeded('contractImports', limits, 'The number of imported documents'));
      }
      document = isHttpAddress(url.href) ? this.#download(url) : this.#readFile(url);
      this.#opened.set(url.href, document);
    }
    return document;
  }

  async close(): Promise<void> {
    await (await this.#downloader)?.close();
  }

  async #readFile(url: URL): Promise<SourceDocument> {
    const path = pathOf(url);
    // A file that cannot be examined cannot be read either, and reading says why.
    const found = await stat(path).catch(() => undefined);
    if (found !== undefined && !found.isFile()) {
      throw new SoapJmsError('FILE_UNREADABLE', `${path} is not a regular file. Give the path of a WSDL or a schema.`);
    }
    this.#count(found?.size ?? 0);
    return this.#parse(await readBytes(path), url, path);
  }

  async #download(url: URL): Promise<SourceDocument> {
    if (!this.#settings.network) {
      throw new SoapJmsError(
        'INVALID_CONTRACT',
        `${showDocumentUrl(url)} is on the network, which is switched off. Map it to a file in "catalog".`,
      );
    }
    this.#downloader ??= import('./download.js').then(
      ({ Downloader }) =>
        new Downloader({
          ...this.#settings,
          headersFor: ({ origin }) => this.#headersByOrigin.get(origin) ?? {},
          count: (bytes) => this.#count(bytes),
        }),
    );
    const { url: found, bytes, charset } = await (await this.#downloader).get(url);
    const source = showDocumentUrl(found);
    return this.#parse(decodeXml(bytes, { charset, source }), found, source);
  }

  #parse(xml: string | Uint8Array, url: URL | undefined, location: string): SourceDocument {
    const text = typeof xml === 'string' ? xml : decodeXml(xml, { source: location });
    const { limits } = this.#settings;
    const reader = new XmlReader(text, { source: location, limits, doctype: 'allow', leadingSpace: 'allow' });
    return { url, location, root: readDocument(reader, deferComponents) };
  }

  #count(bytes: number): void {
    const { limits } = this.#settings;
    this.#size += bytes;
    if (this.#size > limits.contractSize) {
      throw limitExceeded('contractSize', limits, `A contract of at least ${this.#size} bytes`);
    }
  }
}

/** Schemas are most of a large contract, and a program uses few of their components. */
function deferComponents(reader: XmlReader, parent: XmlElement): XmlElement | undefined {
  return isSchemaElement(parent) ? readDeferred(reader, parent) : undefined;
}

/** The URL without what does not tell documents apart, and without what must not be shown. */
function canonical(given: URL): URL {
  const url = new URL(given);
  url.hash = url.username = url.password = '';
  return url;
}

function pathOf(url: URL): string {
  try {
    return fileURLToPath(url);
  } catch (cause) {
    const why = url.protocol === 'file:' ? messageOf(cause) : 'only files, http: and https: can be read';
    throw new SoapJmsError(
      'FILE_UNREADABLE',
      `Cannot read ${showDocumentUrl(url)}: ${why}. Map it to a file in "catalog".`,
      { cause },
    );
  }
}
