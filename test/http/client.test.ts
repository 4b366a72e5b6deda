import { createServer, request as httpRequest } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect, createServer as createNetServer } from 'node:net';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { proxyFor } from '../../src/transports/http/client/proxy.js';
import { rejection } from '../support/endpoints.js';
import { describeWith, itWith } from '../support/requirements.js';
import { answer, envelope, httpClient, listen, PING, recorder, serveHttp, testCertificates, XML } from './support.js';

const credentials = { username: 'ann', password: 'pw' };
const basic = (login: string) => `Basic ${Buffer.from(login).toString('base64')}`;
const call = async (url: string, options = {}, callOptions = {}) =>
  (await httpClient(url, options)).invoke(PING, callOptions);

afterEach(() => void vi.unstubAllEnvs());

describe('a client over HTTP', () => {
  it('names the action as each SOAP version does', async () => {
    const { url, requests } = await recorder();
    await call(url);
    await call(url, {}, { action: 'urn:a' });
    await call(url, { soapVersion: '1.2' }, { action: 'urn:a' });
    expect(requests.map(({ headers }) => headers.soapaction)).toEqual(['""', '"urn:a"', undefined]);
    expect(requests[2]?.headers['content-type']).toMatch(/^application\/soap\+xml;.*action="urn:a"$/);
  });

  it.each([
    [undefined, 1],
    [0, 2],
  ])('with keepAliveTimeout %s makes two calls on %i connections', async (keepAliveTimeout, count) => {
    const { url, requests } = await recorder();
    const client = await httpClient(url, { http: { keepAliveTimeout } });
    await client.invoke(PING);
    await new Promise(setImmediate);
    await client.invoke(PING);
    expect(new Set(requests.map(({ socket }) => socket)).size).toBe(count);
  });

  it('sends chunks and gzip on request, and reads gzip within the limit', async () => {
    const reply = gzipSync(envelope(`<a>${'x'.repeat(5000)}</a>`));
    const { url, requests } = await recorder((r) =>
      r.writeHead(200, { 'content-type': XML, 'content-encoding': 'gzip' }).end(reply),
    );
    expect((await call(url, { http: { chunked: true, gzip: true } })).message.payload?.text).toHaveLength(5000);
    expect(requests[0]?.headers).toMatchObject({ 'transfer-encoding': 'chunked', 'content-encoding': 'gzip' });
    expect(gunzipSync(requests[0]!.body).toString()).toContain(PING);
    expect(await rejection(call(url, { limits: { inflatedSize: 1000 } }))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(requests[1]?.headers['content-length']).toBeDefined();
  });

  it('sends nothing that would inflate beyond the limit', async () => {
    const { url, requests } = await recorder();
    await expect(call(url, { http: { gzip: true }, limits: { inflatedSize: 50 } })).rejects.toMatchObject({
      message: expect.stringContaining('inflatedSize'),
      undelivered: true,
    });
    expect(requests).toEqual([]);
  });

  it('stops reading a reply at the size limit', async () => {
    const { url } = await recorder((response) => response.write('x'.repeat(5000)));
    expect(await rejection(call(url, { limits: { messageSize: 1000 } }))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      undelivered: false,
    });
  });

  it('times out on a silent service, and on a connection that is never made', async () => {
    const { url } = await recorder(() => {});
    const mute = await listen(createNetServer());
    const failures = await Promise.all(
      [
        call(url, { http: { receiveTimeout: 50 } }),
        call(`https://${mute}/`, { http: { connectTimeout: 50 } }),
        call(`https://${mute}/`, { timeout: 50 }),
      ].map(rejection),
    );
    expect(failures).toMatchObject([
      { code: 'TIMEOUT', undelivered: false },
      { code: 'CONNECTION_FAILED', undelivered: true, message: expect.stringContaining('connectTimeout') },
      { code: 'TIMEOUT', undelivered: true },
    ]);
  });

  it('sends a request again after a lost connection only when it is idempotent', async () => {
    const { url, requests } = await recorder((response, _, count) =>
      count < 3 ? response.destroy() : answer(response),
    );
    expect(await rejection(call(url))).toMatchObject({ code: 'OUTCOME_UNKNOWN', undelivered: false });
    await call(url, { idempotent: true });
    expect(requests).toHaveLength(3);
  });

  it.each([
    [404, 'text/html', '<html/>', 'HTTP_ERROR'],
    [500, XML, envelope(), 'HTTP_ERROR'],
    [401, 'text/plain', 'who?', 'AUTHENTICATION_FAILED'],
    [200, 'text/html', '<html/>', 'INVALID_REPLY'],
    [202, XML, '', 'INVALID_REPLY'],
  ])('reports %i %s', async (status, type, body, code) => {
    const { host } = await recorder((response) => response.writeHead(status, { 'content-type': type }).end(body));
    expect(await rejection(call(`http://ann:hunter2@${host}/?key=hunter2`))).toMatchObject({
      code,
      undelivered: false,
      message: expect.not.stringContaining('hunter2'),
    });
  });

  it("hands the SOAP body of a one-way call's response to features", async () => {
    const { url } = await recorder();
    const replies: unknown[] = [];
    const around = async (exchange: any, next: any) => void replies.push((await next(exchange))?.payloadName);
    await (await httpClient(url, { features: [{ name: 'spy', around }] })).invokeOneWay(PING);
    expect(replies).toEqual(['{urn:demo}ping']);
  });

  it.each([
    [{ transportHeaders: { a: 'x\r\nb: 1' } }, 'one line'],
    [{ transportHeaders: { 'a b': 'x' } }, 'does not allow'],
    [{ transportHeaders: { 'Content-Length': 1 } }, 'set by the transport'],
    [{ action: 'a\nb' }, 'one line'],
    [{ http: { path: '../admin' } }, 'below'],
    [{ http: { methd: 'PUT' } }, 'method'],
    [{ jms: { priority: 1 } }, 'for jms:'],
  ])('refuses %j before sending', async (options, message) => {
    const { url, requests } = await recorder();
    await expect(call(url, {}, options)).rejects.toThrow(message);
    expect(requests).toEqual([]);
  });

  it("uses the call's method, path and query", async () => {
    const { url, requests } = await recorder();
    await call(`${url}?a=1`, {}, { http: { method: 'get', path: '/x y', query: 'b=2' } });
    expect(requests).toMatchObject([{ method: 'GET', url: '/svc/x%20y?a=1&b=2', body: Buffer.alloc(0) }]);
  });

  it('asks the supplier once, then sends its login unasked', async () => {
    const { url, requests } = await recorder((response, { headers }) =>
      headers.authorization === basic('ann:pw')
        ? answer(response)
        : response.writeHead(401, { 'www-authenticate': 'Basic realm="shop"' }).end(),
    );
    const supplyCredentials = vi.fn(async () => credentials);
    const client = await httpClient(url, { http: { supplyCredentials } });
    await client.invoke(PING);
    await client.invoke(PING);
    expect(supplyCredentials.mock.calls).toEqual([[{ url, realm: 'shop' }]]);
    expect(requests).toHaveLength(3);
    const wrong = call(url, { http: { supplyCredentials: () => ({ ...credentials, password: 'x' }) } });
    expect(await rejection(wrong)).toMatchObject({ code: 'AUTHENTICATION_FAILED' });
  });

  it('keeps cookies only when the session is maintained', async () => {
    const { url, requests } = await recorder((response) =>
      answer(response, { 'set-cookie': ['s=1', 'o=2; Path=/other'] }),
    );
    const client = await httpClient(url);
    for (const maintainSession of [false, true, true, false]) await client.invoke(PING, { maintainSession });
    expect(requests.map(({ headers }) => headers.cookie)).toEqual([undefined, undefined, 's=1', undefined]);
  });

  it('keeps a session for each login', async () => {
    const { url, requests } = await recorder((response, _, count) => answer(response, { 'set-cookie': `s=${count}` }));
    const client = await httpClient(url, { maintainSession: true });
    for (const username of ['ann', 'bob', 'ann'])
      await client.invoke(PING, { credentials: { username, password: 'p' } });
    expect(requests.map(({ headers }) => headers.cookie)).toEqual([undefined, undefined, 's=1']);
  });

  it('fetches the reply that a 303 points to, without the body', async () => {
    const { url, requests } = await recorder((response, _, count) =>
      count === 1 ? response.writeHead(303, { location: '/result' }).end() : answer(response),
    );
    expect((await call(url, { http: { gzip: true } })).message.payloadName).toBe('{urn:demo}ping');
    expect(requests[1]).toMatchObject({ method: 'GET', url: '/result', body: Buffer.alloc(0) });
    expect(Object.keys(requests[1]!.headers).filter((name) => /^(content|soap)/.test(name))).toEqual([]);
  });

  it('follows redirects, and takes no credential to another origin', async () => {
    const other = await recorder();
    const { url, requests } = await recorder((response, request) =>
      response.writeHead(307, { location: request.url === '/svc' ? '/moved' : other.url, 'set-cookie': 's=1' }).end(),
    );
    await call(url, { credentials, maintainSession: true, transportHeaders: { 'x-key': 'k' } });
    expect(requests[1]?.headers).toMatchObject({ authorization: basic('ann:pw'), cookie: 's=1', 'x-key': 'k' });
    expect(other.requests[0]?.body.toString()).toContain(PING);
    for (const name of ['authorization', 'cookie', 'x-key'])
      expect(other.requests[0]?.headers).not.toHaveProperty(name);
  });

  it.each([
    [undefined, 6],
    [0, 1],
  ])('with maxRedirects %s gives up after %i requests', async (maxRedirects, count) => {
    const { url, requests } = await recorder((response) => response.writeHead(302, { location: '/svc' }).end());
    expect(await rejection(call(url, { http: { maxRedirects } }))).toMatchObject({ code: 'HTTP_ERROR' });
    expect(requests).toHaveLength(count);
  });

  itWith('openssl', 'says so when the port does not speak TLS', async () => {
    const { host } = await recorder();
    await expect(call(`https://${host}/`)).rejects.toThrow('use http://');
  });
});

/** Both proxies reach only 127.0.0.1, whatever host is asked for, and want the login ann:p@ss. */
async function httpProxy(tls?: object) {
  const asked: string[] = [];
  const allowed = (request: any) =>
    request.headers['proxy-authorization'] === basic('ann:p@ss') && asked.push(request.url);
  const server = (tls ? createTlsServer(tls) : createServer())
    .on('request', (request, response) => {
      if (!allowed(request)) return void response.writeHead(407).end();
      const { port, pathname: path } = new URL(request.url!);
      const { method, headers } = request;
      request.pipe(
        httpRequest({ host: '127.0.0.1', port, path, method, headers }, (reply) =>
          reply.pipe(response.writeHead(reply.statusCode!, reply.headers)),
        ),
      );
    })
    .on('connect', (request, socket) => {
      if (!allowed(request)) return void socket.end('HTTP/1.1 407 No\r\n\r\n');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(connect(Number(request.url!.split(':')[1]), '127.0.0.1').on('error', () => {})).pipe(socket);
    });
  return { asked, host: await listen(server), scheme: 'http' };
}

async function socksProxy() {
  const asked: string[] = [];
  const server = createNetServer(async (socket) => {
    const next = () => new Promise<Buffer>((resolve) => socket.once('data', resolve));
    await next();
    socket.write(Buffer.of(5, 2));
    if ((await next()).toString() !== '\x01\x03ann\x04p@ss') return void socket.end(Buffer.of(1, 1));
    socket.write(Buffer.of(1, 0));
    const request = await next();
    const port = request.readUInt16BE(request.length - 2);
    asked.push(`:${port}`);
    socket.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket);
  });
  return { asked, host: await listen(server), scheme: 'socks5' };
}

async function socks4Proxy() {
  const asked: string[] = [];
  const server = createNetServer((socket) =>
    socket.once('data', (request: Buffer) => {
      asked.push(request.toString('latin1', 8));
      socket.write(Buffer.of(0, 0x5a, 0, 0, 0, 0, 0, 0));
      socket.pipe(connect(request.readUInt16BE(2), '127.0.0.1').on('error', () => {})).pipe(socket);
    }),
  );
  return { asked, host: await listen(server) };
}

it('goes through a SOCKS4 proxy, which is left to resolve a name', async () => {
  const [{ url }, { asked, host }] = [await serveHttp(), await socks4Proxy()];
  for (const target of [url, url.replace('127.0.0.1', 'localhost')])
    await call(target, { http: { proxy: `socks4://ann@${host}` } });
  expect(asked).toEqual(['ann\0', 'ann\0localhost\0']);
});

describeWith('openssl', 'proxies and certificates', () => {
  let certificates: Awaited<ReturnType<typeof testCertificates>>;
  beforeAll(async () => {
    certificates = await testCertificates();
  });

  for (const start of [httpProxy, socksProxy]) {
    it.each(['http', 'https'])(`${start.name} carries %s, given the right login`, async (protocol) => {
      const tls = (given: object) => (protocol === 'https' ? { tls: given } : {});
      const { url } = await serveHttp({ address: `${protocol}://127.0.0.1:0/e`, http: tls(certificates.server) });
      const { asked, host, scheme } = await start();
      const through = (login: string) =>
        call(url, { http: { ...tls({ ca: certificates.ca }), proxy: `${scheme}://${login}@${host}` } });
      await through('ann:p%40ss');
      expect(asked).toEqual([expect.stringContaining(`:${new URL(url).port}`)]);
      const refusal = await rejection(through('ann:hunter2'));
      expect(refusal).toMatchObject({
        code: 'AUTHENTICATION_FAILED',
        undelivered: true,
        message: expect.not.stringContaining('hunter2'),
      });
    });
  }

  it.each(['http', 'https'])('a proxy that speaks TLS with a private authority carries %s', async (protocol) => {
    const http = protocol === 'https' ? { tls: certificates.server } : {};
    const { url } = await serveHttp({ address: `${protocol}://127.0.0.1:0/e`, http });
    const { asked, host } = await httpProxy(certificates.server);
    await call(url, { http: { tls: { ca: certificates.ca }, proxy: `https://ann:p%40ss@${host}` } });
    expect(asked).toHaveLength(1);
  });

  it('reads PKCS #12 stores, and shows the certificate to no other origin', async () => {
    const { ca, stores } = certificates;
    const users: unknown[] = [];
    const invoke = (payload: any, { user }: any) => (users.push(user), payload);
    const { url } = await serveHttp({
      address: 'https://127.0.0.1:0/e',
      http: { tls: { ...stores.server, ca, rejectUnauthorized: false } },
      provider: { mode: 'payload', invoke },
    });
    const mover = await listen(
      createTlsServer(certificates.server, (_, response) => response.writeHead(307, { location: url }).end()),
    );
    const http = { tls: { ...stores.client, ca } };
    await call(url, { http });
    expect((await call(`https://${mover}/`, { http })).context.secure).toBe(true);
    expect(users).toEqual(['client', undefined]);
    const wrong = call(url, { http: { tls: { ...http.tls, passphrase: 'hunter2' } } });
    expect(await rejection(wrong)).toMatchObject({
      code: 'TLS_FAILED',
      message: expect.not.stringContaining('hunter2'),
    });
  });

  it('uses the proxy that the environment names', async () => {
    const { url } = await serveHttp();
    const { asked, host } = await httpProxy();
    vi.stubEnv('http_proxy', `ann:p%40ss@${host}`).stubEnv('no_proxy', 'none.invalid');
    await call(url);
    await call(url.replace('127.0.0.1', '127.0.0.2'));
    expect(asked).toEqual([url.replace('127.0.0.1', '127.0.0.2')]);
  });
});

it.each([
  ['https://a.example', '', true],
  ['https://a.example', '*', false],
  ['https://a.b.example', 'x, .b.example', false],
  ['https://ab.example', 'b.example', true],
  ['https://a.example', 'a.example:443', false],
  ['https://a.example', 'a.example:80', true],
  ['https://192.0.2.7', '192.0.2.0/24', false],
  ['https://[2001:db8::1]', '2001:db8::1', false],
])('for %s with NO_PROXY=%s, choosing a proxy is %s', (url, exempt, proxied) => {
  vi.stubEnv('https_proxy', '')
    .stubEnv('no_proxy', '')
    .stubEnv('HTTPS_PROXY', '127.0.0.1:1')
    .stubEnv('NO_PROXY', exempt);
  expect(proxyFor(new URL(url), undefined) !== undefined).toBe(proxied);
  expect(proxyFor(new URL(url), false)).toBeUndefined();
});
