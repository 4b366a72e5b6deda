import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createCertificates } from '../../src/testing/brokers/certificates.js';
import { loadWsdl } from '../../src/wsdl/load.js';
import { sampleValues } from '../../src/wsdl/values.js';
import type { Wsdl } from '../../src/wsdl/wsdl.js';
import { itWith } from '../support/requirements.js';
import {
  bindingOf,
  contract,
  definitions,
  failure,
  folderOf,
  load,
  messagesOf,
  schema,
  serviceOf,
  strings,
} from './contracts.js';

const including = (location: string) => contract({ types: `<xs:include schemaLocation="${location}"/>` });
const PING = schema(strings('ping'));
const pingOf = (wsdl: Wsdl) => sampleValues(wsdl.port().operations.get('ping')!.input).body;

async function listen(listener: RequestListener, tls?: ServerOptions) {
  const server = (tls ? createTlsServer(tls, listener) : createServer(listener)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Serves `files` by path, and records each request's path and authorization. A text that starts with `>` redirects. */
async function site(files: Record<string, string>) {
  const seen: string[] = [];
  const url = await listen((request, response) => {
    seen.push(`${request.url} ${request.headers.authorization ?? '-'}`);
    const file = files[request.url!];
    if (file?.startsWith('>')) response.writeHead(302, { location: file.slice(1) }).end();
    else response.writeHead(file ? 200 : 404).end(file);
  });
  return { url, seen };
}

describe('files', () => {
  it('follows imports and includes through cycles and chameleon schemas, reading each once', async () => {
    const folder = folderOf({
      'main.wsdl': definitions(`<import location="sub dir\\abstract.wsdl"/>${bindingOf({})}${serviceOf({})}`),
      'sub dir/abstract.wsdl': definitions(
        `<import location="../main.wsdl"/>${messagesOf({ types: '<xs:include schemaLocation="a%20b.xsd"/>' })}`,
      ),
      'sub dir/a b.xsd': schema('<xs:include schemaLocation="Service?xsd=1"/>'),
      'sub dir/Service?xsd=1': schema(`<xs:include schemaLocation="a b.xsd"/>${strings('ping')}`, null),
    });
    const wsdl = await loadWsdl(join(folder, 'main.wsdl'));
    expect(wsdl.documents).toHaveLength(4);
    expect(pingOf(wsdl)).toBeTypeOf('string');
  });

  const text = `<?xml version="1.0"?>\n${contract({ port: '<soap:address location=" jms:queue:é "/>' })}`;
  it.each([
    ['a BOM', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['Latin-1', Buffer.from(text.replace('?>', ' encoding="ISO-8859-1"?>'), 'latin1')],
    ['CRLF and blank lines', Buffer.from(`\n\n${text}`.replaceAll('\n', '\r\n'))],
  ])('reads a file with %s', async (_, bytes) => {
    const wsdl = await loadWsdl(pathToFileURL(join(folderOf({ 'a.wsdl': bytes }), 'a.wsdl')));
    expect(wsdl.port().address).toBe('jms:queue:é');
  });

  it('fails at once when a lost import leaves nothing usable', async () => {
    await expect(load(including('gone.xsd'))).rejects.toMatchObject(
      failure('INVALID_CONTRACT', /t\.wsdl:2: .*gone\.xsd/),
    );
  });

  it('keeps the operations that do not need a lost import', async () => {
    const types = `<xs:import namespace="urn:o" schemaLocation="gone.xsd"/>${strings('ping')}`;
    const operations = {
      ping: ['<part name="p" element="t:ping"/>'],
      other: ['<part name="p" xmlns:o="urn:o" element="o:x"/>'],
    } as const;
    const wsdl = await load(contract({ types, operations }));
    expect(pingOf(wsdl)).toBeTypeOf('string');
    expect(wsdl.warnings).toEqual([expect.stringContaining('gone.xsd')]);
    expect(() => wsdl.port().operations.get('other')!.input.shape).toThrow(/gone\.xsd/);
  });

  it.each([
    ['<html/>', 'INVALID_CONTRACT', /\?wsdl/],
    [PING, 'INVALID_CONTRACT', /is a schema/],
    ['<description xmlns="http://www.w3.org/ns/wsdl"/>', 'UNSUPPORTED', /WSDL 2\.0/],
    ['<a>\n<b></a>', 'INVALID_XML', /t\.wsdl.*2/],
  ])('says what a document is, if not a WSDL: %#', async (xml, code, message) => {
    await expect(load(xml)).rejects.toMatchObject(failure(code, message));
  });

  it('refuses wrong sources and options', async () => {
    await expect(loadWsdl(contract())).rejects.toMatchObject(failure('INVALID_OPTION', /\{ xml \}/));
    await expect(loadWsdl(folderOf({}))).rejects.toMatchObject(failure('FILE_UNREADABLE', /not a regular file/));
    await expect(loadWsdl(join(folderOf({}), 'no.wsdl'))).rejects.toMatchObject(failure('FILE_UNREADABLE', /no\.wsdl/));
    await expect(loadWsdl({ xml: including('a.xsd') })).rejects.toThrow(/Give "location"/);
    await expect(loadWsdl('a', { catalogue: {} } as any)).rejects.toThrow(/Did you mean "catalog"/);
    await expect(loadWsdl('a', { transportHeaders: { a: 'b\r\nc: d' } })).rejects.toMatchObject({
      code: 'INVALID_OPTION',
    });
  });

  it('holds a contract to its limits', async () => {
    const folder = folderOf({
      'a.wsdl': including('b.xsd'),
      'b.xsd': schema('<xs:include schemaLocation="c.xsd"/>'),
      'c.xsd': PING,
    });
    const within = (limits: object) => loadWsdl(join(folder, 'a.wsdl'), { limits });
    expect((await within({ contractImports: 2 })).documents).toHaveLength(3);
    await expect(within({ contractImports: 1 })).rejects.toMatchObject(failure('LIMIT_EXCEEDED', /contractImports/));
    await expect(within({ contractSize: including('b.xsd').length + 10 })).rejects.toThrow(/contractSize/);
  });
});

describe('catalogs', () => {
  const offline = (location: string, catalog: any) =>
    loadWsdl({ xml: including(location) }, { catalog, network: false });

  it('maps locations, folders and namespaces with an object', async () => {
    const folder = folderOf({ 'v1/ping.xsd': PING, 'o.xsd': schema(strings('x'), 'urn:o') });
    expect(pingOf(await offline('urn:any', { 'urn:any': join(folder, 'v1/ping.xsd') }))).toBeTypeOf('string');
    expect(pingOf(await offline('http://a.invalid/v1/ping.xsd', { 'http://a.invalid/': `${folder}/` }))).toBeTypeOf(
      'string',
    );
    const xml = contract({ types: '<xs:import namespace="urn:o"/>' });
    expect((await loadWsdl({ xml }, { catalog: { 'urn:o': join(folder, 'o.xsd') } })).documents).toHaveLength(2);
  });

  it('does not let a location climb out of a mapped folder', async () => {
    const folder = folderOf({ 'ping.xsd': PING, 'open/other.xsd': PING });
    await expect(
      offline('http://a.invalid/x/../ping.xsd', { 'http://a.invalid/x/': `${folder}/open/` }),
    ).rejects.toThrow(/switched off/);
  });

  it.each(['http://a.invalid/exact', 'http://b.invalid/ping.xsd', 'http://c.invalid/x/tail.xsd'])(
    'maps %s with an OASIS file',
    async (location) => {
      const catalog = (entries: string) =>
        `<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">${entries}</catalog>`;
      const folder = folderOf({
        'xsd/ping.xsd': PING,
        'catalog.xml': `<!DOCTYPE catalog SYSTEM "catalog.dtd">${catalog(`<group xml:base="xsd/"><system systemId="http://a.invalid/exact" uri="ping.xsd"/></group>
        <rewriteURI uriStartString="http://b.invalid/" rewritePrefix="xsd/"/><nextCatalog catalog="next.xml"/>`)}`,
        'next.xml': catalog(
          '<systemSuffix systemIdSuffix="/tail.xsd" uri="xsd/ping.xsd"/><nextCatalog catalog="catalog.xml"/>',
        ),
      });
      expect(pingOf(await offline(location, join(folder, 'catalog.xml')))).toBeTypeOf('string');
    },
  );
});

describe('HTTP', () => {
  it('resolves imports from where a redirect led, and needs no well-known schema', async () => {
    const types =
      '<xs:import namespace="http://schemas.xmlsoap.org/soap/encoding/" schemaLocation="enc"/><xs:include schemaLocation="?xsd=1"/>';
    const { url, seen } = await site({
      '/old': '>/new/s?wsdl',
      '/new/s?wsdl': contract({ types }),
      '/new/s?xsd=1': PING,
    });
    expect(pingOf(await loadWsdl(`${url}/old`))).toBeTypeOf('string');
    expect(seen).toEqual(['/old -', '/new/s?wsdl -', '/new/s?xsd=1 -']);
  });

  it("sends headers and the URL's credentials to the contract's own origin alone", async () => {
    const other = await site({ '/b': PING });
    const own = await site({ '/s': including('a'), '/a': `>${other.url}/b` });
    await loadWsdl(`${own.url}/s`, { transportHeaders: { Authorization: 'Bearer k' } });
    const wsdl = await loadWsdl(`${own.url.replace('//', '//ann:p%40ss@')}/s`);
    const basic = `Basic ${btoa('ann:p@ss')}`;
    expect(own.seen).toEqual(['/s Bearer k', '/a Bearer k', `/s ${basic}`, `/a ${basic}`]);
    expect(other.seen).toEqual(['/b -', '/b -']);
    expect(wsdl.documents[0]!.location).toBe(`${own.url}/s`);
  });

  it('sends a login that has only a password, and one that only a later import has', async () => {
    const { url, seen } = await site({ '/a': PING, '/b': PING });
    const types = [`${url}/a`, `${url.replace('//', '//:key@')}/b`]
      .map((location) => `<xs:include schemaLocation="${location}"/>`)
      .join('');
    await loadWsdl({ xml: contract({ types }) });
    expect(seen).toContain(`/b Basic ${btoa(':key')}`);
  });

  it('keeps a fetched contract from local files, unless the catalog names them', async () => {
    const file = pathToFileURL(join(folderOf({ 'ping.xsd': PING }), 'ping.xsd')).href;
    const { url } = await site({ '/s': including(file), '/r': `>${file}` });
    await expect(loadWsdl(`${url}/s`)).rejects.toThrow(/may not read the local file/);
    await expect(loadWsdl(`${url}/r`)).rejects.toMatchObject(failure('HTTP_ERROR', /refused/));
    expect(pingOf(await loadWsdl(`${url}/s`, { catalog: { [file]: file } }))).toBeTypeOf('string');
  });

  it('sends nothing when the network is switched off', async () => {
    const { url, seen } = await site({ '/a': PING });
    await expect(loadWsdl({ xml: including(`${url}/a`) }, { network: false })).rejects.toThrow(/switched off/);
    expect(seen).toEqual([]);
  });

  it('reports a status, a loop, a stall, an abort and an oversize body', async () => {
    const { url } = await site({ '/loop': '>/loop', '/big': contract() });
    const stalled = await listen((_, response) => response.write('<'));
    await expect(loadWsdl(`${url}/none`)).rejects.toMatchObject(failure('HTTP_ERROR', /404/));
    await expect(loadWsdl(`${url}/loop`)).rejects.toMatchObject(failure('HTTP_ERROR', /redirects more than/));
    await expect(loadWsdl(`${url}/big`, { limits: { contractSize: 100 } })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
    await expect(loadWsdl(stalled, { timeout: 50 })).rejects.toMatchObject({ code: 'TIMEOUT' });
    await expect(loadWsdl(stalled, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({ code: 'ABORTED' });
  });

  itWith('openssl', 'trusts a server only by the given authority', async () => {
    const { ca, server } = await createCertificates(folderOf({}));
    const url = await listen((_, response) => response.end(contract()), server);
    await expect(loadWsdl(url)).rejects.toMatchObject({ code: 'TLS_FAILED' });
    expect((await loadWsdl(url, { tls: { ca } })).port().name).toBe('P');
  });
});
