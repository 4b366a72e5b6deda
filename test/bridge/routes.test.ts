import { loadWsdl, SoapFault, startBridge } from 'soapjms';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { envelope, httpClient, PING, post, rawRequest, SOAP12, testCertificates } from '../http/support.js';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { latch, onQueue, rejection } from '../support/endpoints.js';
import { itWith } from '../support/requirements.js';
import { bridgeWith, JSON_TYPE, metricsOf, provider } from './support.js';

async function routed(route = {}, settings = {}, queue = onQueue()) {
  const broker = queue.broker as string;
  const bridge = await bridgeWith({ broker, routes: { '/q': { address: queue.address, ...route } }, ...settings });
  const memory = memoryBroker(broker.slice('vm://'.length));
  return { ...queue, bridge, memory, url: `${bridge.url}/q`, waiting: () => memory.browse(queue.queue) };
}

const isFault = (status: number) => ({ status, text: expect.stringContaining(':Fault>') });

describe('HTTP to broker', () => {
  it('passes bytes on unchanged, with only the listed headers', async () => {
    const { url, serve, waiting } = await routed({ passHeaders: ['X-Tenant'] });
    const xml = `<!-- é -->${envelope()}`;
    const body = Buffer.from(
      `--b\r\nContent-Type: text/xml\r\n\r\n${xml}\r\n--b\r\nContent-ID: <a>\r\n\r\n\0\x01\r\n--b--\r\n`,
    );
    const type = 'multipart/related; type="text/xml"; boundary=b';
    const headers = {
      'content-type': type,
      soapaction: '"urn:a"',
      'x-tenant': 't',
      'x-other': 'o',
      jmsdestination: 'x',
    };
    const call = post(`${url}?replyToName=x&jndiURL=x`, body, headers);
    await expect.poll(waiting).toHaveLength(1);
    const [message] = waiting();
    expect(Buffer.from(message!.body as Uint8Array)).toEqual(body);
    expect({ ...message!.properties }).toEqual({
      SOAPJMS_bindingVersion: '1.0',
      SOAPJMS_contentType: type,
      SOAPJMS_requestURI: expect.not.stringContaining('?'),
      SOAPJMS_soapAction: 'urn:a',
      X_Tenant: 't',
    });
    await serve(
      provider((payload, { request, response }) => {
        response.transportHeaders = { X_Tenant: 'a\r\nb', X_Other: 'o' };
        response.attachments.push(...request.attachments);
        return payload;
      }),
    );
    const reply = await call;
    expect([reply.status, reply.headers.get('x-tenant'), reply.headers.get('x-other')]).toEqual([
      200,
      'a%0D%0Ab',
      null,
    ]);
    expect(reply.headers.get('content-type')).toMatch(/^multipart\/related/);
    expect(reply.text).toContain('\0\x01');
  });

  it("keeps a fault's status, and takes no reply for a fault just because it has the word", async () => {
    const { url, serve } = await routed();
    await serve(
      provider((payload) =>
        payload.text ? payload : Promise.reject(new SoapFault({ code: payload.localName, reason: 'no' })),
      ),
    );
    const in12 = (payload: string) => post(url, envelope(payload, '1.2'), { 'content-type': SOAP12 });
    expect(await post(url, envelope('<Sender/>'))).toMatchObject(isFault(500));
    expect(await in12('<Sender/>')).toMatchObject(isFault(400));
    expect(await in12('<Receiver/>')).toMatchObject(isFault(500));
    expect((await post(url, envelope('<Fault>x</Fault>'), { 'content-type': 'application/xml' })).status).toBe(200);
  });

  it('gives a SOAP 1.2 Sender fault the status that CXF clients need, on request', async () => {
    const { url, serve } = await routed({ senderFaultStatus: 500 });
    await serve(provider(() => Promise.reject(new SoapFault({ code: 'Sender', reason: 'no' }))));
    expect(await post(url, envelope(PING, '1.2'), { 'content-type': SOAP12 })).toMatchObject(isFault(500));
  });

  it('carries plain XML, and knows its faults', async () => {
    const { url, serve } = await routed({ soapVersion: 'none' });
    const refuse = () => Promise.reject(new SoapFault({ code: 'Receiver', reason: 'no' }));
    await serve({ soapVersion: 'none', ...provider((payload) => (payload.localName === 'ping' ? payload : refuse())) });
    const client = await httpClient(url, { soapVersion: 'none' });
    expect(String((await client.invoke(PING)).message)).toBe(PING);
    expect(await rejection(client.invoke('<other/>'))).toMatchObject({ reason: 'no' });
  });

  it('does not blame the caller for a reply that is over a limit', async () => {
    const wsdl = await echoWsdl();
    const { url, serve } = await routed({ wsdl }, { limits: { messageSize: 500 } });
    await serve({ wsdl, service: { ...echoService, echo: () => ({ text: 'x'.repeat(500) }) } });
    expect((await post(`${url}/echo`, '{"body":{"text":"a"}}', JSON_TYPE)).status).toBe(502);
  });

  it('writes its access log to standard error where it has no logger', async () => {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    await post((await routed({ oneWay: true }, { accessLog: true, logger: undefined })).url);
    await expect.poll(() => write.mock.calls.join()).toContain('"status":202');
  });

  it("makes the caller's deadline the request's expiry, but never a longer one", async () => {
    const { url, waiting } = await routed({ timeout: 20_000 });
    for (const asked of ['10000', '999999']) void post(url, envelope(), { 'x-request-timeout': asked }).catch(() => {});
    await expect.poll(waiting).toHaveLength(2);
    const lives = waiting().map(({ expiration, timestamp }) => Math.ceil((expiration - timestamp - 100) / 10_000));
    expect(lives.sort()).toEqual([1, 2]);
    expect(await post(url, envelope(), { 'x-request-timeout': '20' })).toMatchObject(isFault(504));
    expect(await post(url, envelope(), { 'x-request-timeout': 'soon' })).toMatchObject(isFault(400));
  });

  it('refuses an oversize, empty or mistyped body with a fault', async () => {
    const { url, waiting } = await routed({}, { limits: { messageSize: 500 } });
    expect(await post(url, 'x'.repeat(501))).toMatchObject(isFault(413));
    expect(await post(url, '')).toMatchObject(isFault(400));
    expect(await post(url, envelope(), { 'content-type': 'text/plain' })).toMatchObject(isFault(415));
    expect(await post(`${url}x`)).toMatchObject(isFault(404));
    expect(waiting()).toEqual([]);
  });

  it.each([
    ['its own callsInFlight', { callsInFlight: 1 }, {}],
    ['limits.callsInFlight', {}, { limits: { callsInFlight: 1 } }],
  ])('sheds load beyond %s, and frees the slot of a caller that hangs up', async (_, options, settings) => {
    const { url, bridge, waiting, serve } = await routed(options, settings);
    const caller = new AbortController();
    const first = rejection(post(url, envelope(), {}, { signal: caller.signal }));
    await expect.poll(waiting).toHaveLength(1);
    const shed = await post(url);
    expect(shed).toMatchObject(isFault(503));
    expect(shed.headers.get('retry-after')).toBe('1');
    caller.abort();
    await first;
    await expect.poll(() => metricsOf(bridge)).toContain('calls_total{kind="route",name="/q",result="aborted"} 1');
    await serve();
    expect((await post(url)).status).toBe(200);
    expect(await metricsOf(bridge)).toContain('call_duration_seconds_count{kind="route",name="/q"} 1');
  });

  it('starts without its broker, and answers 503 whenever that is away', async () => {
    const queue = onQueue();
    memoryBroker((queue.broker as string).slice(5)).stop();
    const { url, bridge, memory, waiting } = await routed({}, {}, queue);
    const probes = () =>
      Promise.all(['healthz', 'readyz'].map(async (path) => (await fetch(`${bridge.url}/${path}`)).status));
    expect(await probes()).toEqual([200, 503]);
    expect(await post(url)).toMatchObject({ status: 503, text: expect.stringContaining('was not sent') });
    memory.start();
    await expect.poll(probes).toEqual([200, 200]);
    const call = post(url);
    await expect.poll(waiting).toHaveLength(1);
    memory.stop();
    expect(await call).toMatchObject({ status: 502, text: expect.stringContaining('may have run') });
    expect((await call).headers.get('retry-after')).toBeNull();
    expect(await metricsOf(bridge)).toContain('broker_connected{kind="route",name="/q"} 0');
  });

  it('reports itself unhealthy once a connection is given up', async () => {
    const queue = onQueue();
    const { bridge, memory } = await routed({ broker: { url: queue.broker, reconnect: false } }, {}, queue);
    memory.stop();
    await expect.poll(async () => (await fetch(`${bridge.url}/healthz`)).status).toBe(503);
  });

  it('gives 202 only for a one-way message that the broker has stored, and lets it never expire', async () => {
    const { url, memory, waiting } = await routed({ oneWay: true, jms: { deliveryMode: 'NON_PERSISTENT' } });
    expect(await post(url)).toMatchObject({ status: 202, text: '' });
    expect(waiting()).toMatchObject([{ persistent: true, expiration: 0, replyTo: undefined }]);
    memory.block('disk full');
    expect((await post(url)).status).toBe(503);
  });

  it.each([
    [20_000, 200],
    [0, 502],
  ])('given %i ms to drain, answers a running call with %i', async (timeout, status) => {
    const { url, bridge, serve } = await routed({}, { accessLog: true });
    const [started, finish] = [latch(), latch()];
    await serve(
      provider((payload) =>
        Promise.resolve(started.open())
          .then(() => finish.opened)
          .then(() => payload),
      ),
    );
    const call = post(url);
    await started.opened;
    const closed = bridge.close({ timeout });
    if (timeout > 0) finish.open();
    expect([(await call).status, bridge.ready]).toEqual([status, false]);
    expect((await call).text.includes('may have run')).toBe(status === 502);
    await closed;
    expect(bridge.logger.lines.at(-1)).toMatchObject({ message: 'Call', fields: { route: '/q', status } });
  });
});

describe('a route with a WSDL', () => {
  async function withContract(version: '1.1' | '1.2' = '1.1', settings = {}) {
    const wsdl = await echoWsdl({ version, binding: { jndiURL: 'tcp://127.0.0.1:1' } });
    const setUp = await routed({ wsdl }, settings);
    const pings: string[] = [];
    const echo = ({ text }: any, { request, response }: any) => {
      if (text === 'no') throw new SoapFault({ code: 'Sender', reason: 'Refused', detail: { refused: { text } } });
      response.headers = { receipt: request.headers?.token };
      return { text };
    };
    await setUp.serve({ wsdl, service: { ...echoService, echo, ping: ({ text }: any) => void pings.push(text) } });
    return { ...setUp, pings };
  }

  it.each(['1.1', '1.2'] as const)('serves it in SOAP %s with an HTTP port', async (version) => {
    const { url, pings } = await withContract(version);
    expect(await (await fetch(`${url}?wsdl`)).text()).not.toMatch(/jms:queue|jndiURL/);
    const wsdl = await loadWsdl(`${url}?wsdl`);
    const { operations } = await httpClient(wsdl.port().address!, { wsdl });
    expect(await operations.echo({ text: 'é' })).toEqual({ text: 'é' });
    await operations.ping({ text: 'a' });
    await expect.poll(() => pings).toEqual(['a']);
  });

  it('finds the operation by the body where there is no action', async () => {
    const { url } = await withContract();
    const send = (name: string) => post(url, envelope(`<${name} xmlns="urn:echo"><text>a</text></${name}>`));
    expect([(await send('echo')).status, (await send('ping')).status, (await send('other')).status]).toEqual([
      200, 202, 500,
    ]);
    expect(await post(url, '<broken')).toMatchObject(isFault(400));
  });

  it('offers each operation as JSON', async () => {
    const { url } = await withContract();
    const send = async (name: string, body: string) => {
      const { status, text } = await post(`${url}/${name}`, body, JSON_TYPE);
      return [status, text && JSON.parse(text)];
    };
    const failure = (reason: string) => ({ fault: { reason: expect.stringContaining(reason) } });
    expect(await send('echo', '{"body":{"text":"<é>"},"headers":{"token":{"text":"t"}}}')).toEqual([
      200,
      { body: { text: '<é>' }, headers: { receipt: { text: 't' } } },
    ]);
    expect(await send('ping', '\uFEFF{"text":"a"}')).toEqual([202, '']);
    expect(await send('echo', '{"body":{"text":"no"}}')).toMatchObject([
      400,
      { fault: { reason: 'Refused', detail: { refused: { text: 'no' } } } },
    ]);
    expect(await send('echo', '{"text":"a"}')).toMatchObject([400, failure('"body"')]);
    expect(await send('ping', '{"text":"a","__proto__":1}')).toMatchObject([400, failure('__proto__')]);
    expect(await send('ping', '{')).toMatchObject([400, failure('not valid JSON')]);
    expect(await send('pong', '{}')).toMatchObject([404, failure('Did you mean "ping"')]);
    expect((await post(`${url}/ping`, '{}', { 'content-type': 'text/plain' })).status).toBe(415);
  });

  it('describes them in OpenAPI 3.1, at the public URL', async () => {
    const { url } = await withContract('1.1', { publicUrl: 'https://api.example/soap/' });
    const api: any = await (await fetch(`${url}/openapi.json`)).json();
    expect(api).toMatchObject({ openapi: '3.1.0', servers: [{ url: 'https://api.example/soap/q' }] });
    expect(Object.keys(api.paths['/ping'].post.responses)).toContain('202');
    expect(api.paths['/echo'].post.requestBody.content['application/json'].schema.required).toEqual(['body']);
    for (const [, name] of JSON.stringify(api).matchAll(/#\/components\/schemas\/(\w+)/g))
      expect(api.components.schemas).toHaveProperty(name!);
    expect(await (await fetch(`${url}?wsdl`)).text()).toContain('"https://api.example/soap/q"');
  });
});

describe('who may call', () => {
  it('takes a login or a token, for calls and documents alike', async () => {
    const auth = { basic: { ann: 'pw' }, bearer: ['t0ken'] };
    const { url, bridge } = await routed({ auth, wsdl: await echoWsdl() }, { adminAuth: { bearer: ['admin'] } });
    const ping = async (authorization: string) =>
      (await post(`${url}/ping`, '{"text":"a"}', { ...JSON_TYPE, authorization })).status;
    const tries = [
      `Basic ${btoa('ann:pw')}`,
      'Bearer t0ken',
      `Basic ${btoa('ann:t0ken')}`,
      'Bearer pw',
      'Bearer admin',
      '',
    ];
    expect(await Promise.all(tries.map(ping))).toEqual([202, 202, 401, 401, 401, 401]);
    expect((await post(`${url}/nothing`)).headers.get('www-authenticate')).toMatch(/^Basic .*, Bearer /);
    const get = async (path: string, headers = {}) => (await fetch(bridge.url + path, { headers })).status;
    for (const path of ['/q?wsdl', '/q?samples', '/q/openapi.json', '/', '/metrics', '/_bridge/status'])
      expect(await get(path)).toBe(401);
    expect([await get('/metrics', { authorization: 'Bearer admin' }), await get('/readyz')]).toEqual([200, 200]);
  });

  itWith('openssl', 'takes a client certificate by its signer and name', async () => {
    const [{ ca, server, client }, stranger] = await Promise.all([testCertificates(), testCertificates()]);
    const { broker, address } = onQueue();
    const route = (clientCertificate: any) => ({ address, oneWay: true, auth: { clientCertificate } });
    const routes = { '/any': route(true), '/named': route(['client']), '/other': route(['other']) };
    const { url } = await bridgeWith({ broker, tls: { ...server, ca }, routes });
    const send = async (path: string, own: object) =>
      (await httpClient(url + path, { http: { tls: { ca, ...own } } })).invokeOneWay(PING);
    await send('/any', client);
    await send('/named', client);
    for (const [path, own] of [
      ['/other', client],
      ['/any', {}],
      ['/any', stranger.client],
    ] as const)
      await expect(send(path, own)).rejects.toThrow(/client certificate|TLS|was lost/);
  });

  it("listens on loopback, and refuses other sites' pages and host names", async () => {
    const { url, bridge, waiting } = await routed({ oneWay: true }, { page: false });
    expect(bridge.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    for (const origin of ['http://other.example', 'null'])
      expect((await post(url, envelope(), { origin })).status).toBe(403);
    expect(await rawRequest(url, 'GET /metrics HTTP/1.1\r\nHost: other.example\r\nConnection: close\r\n\r\n')).toMatch(
      /^HTTP\/1.1 421/,
    );
    expect(waiting()).toEqual([]);
    expect((await post(url, envelope(), { origin: bridge.url })).status).toBe(202);
    for (const path of ['/', '/_bridge/status']) expect((await fetch(bridge.url + path)).status).toBe(404);
  });
});

it.each([
  [{}, 'nothing to do'],
  [{ routes: { orders: 'jms:queue:a' } }, 'routes.orders: A path starts with a slash'],
  [{ routes: { '/metrics': 'jms:queue:a' } }, 'has this path'],
  [{ routes: { '/a': { adress: 'jms:queue:a' } } }, 'routes./a.adress is not a setting. Did you mean "address"?'],
  [{ routes: { '/a': { address: 'http://127.0.0.1:1' } } }, 'no jms: address'],
  [{ routes: { '/a': { address: 'jms:queue:a', auth: {} } } }, 'lets nobody in'],
  [{ routes: { '/a': { address: 'jms:queue:a', auth: { clientCertificate: true } } } }, 'tls.ca'],
  [{ routes: { '/a': { address: 'jms:queue:a', passHeaders: { a: 'SOAPJMS_targetService' } } } }, 'steers'],
  [{ routes: { '/a': 'jms:queue:a' }, listen: 'nowhere' }, 'listen: Write HOST:PORT'],
])('refuses %j', async (options, message) => {
  await expect(startBridge({ listen: 0, broker: 'vm://refusals', ...(options as object) })).rejects.toThrow(message);
});
