import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import express from 'express';
import Fastify from 'fastify';
import { loadWsdl, SoapFault, serve } from 'soapjms';
import { describe, expect, it, onTestFinished } from 'vitest';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { echo, latch, onQueue, rejection } from '../support/endpoints.js';
import { itWith } from '../support/requirements.js';
import {
  envelope,
  httpClient,
  listen,
  PING,
  post,
  rawRequest,
  SOAP12,
  serveHttp,
  testCertificates,
} from './support.js';

const provider = (invoke: (payload: any, context: any) => unknown) => ({
  provider: { mode: 'payload', invoke } as any,
});
const throwing = (code: string) => provider(() => Promise.reject(new SoapFault({ code, reason: 'no' })));

describe('a service over HTTP', () => {
  it('listens on a queue and a URL at once', async () => {
    const [queue, wsdl] = [onQueue(), await echoWsdl()];
    const server = await queue.serve({ wsdl, service: echoService, address: [queue.address, 'http://127.0.0.1:0/e'] });
    for (const client of [await queue.client({ wsdl }), await httpClient(server.addresses[1]!, { wsdl })])
      expect(await client.operations.echo({ text: 'é😀' })).toEqual({ text: 'é😀' });
  });

  it.each([
    ['1.1', 'Sender', undefined, 500],
    ['1.2', 'Sender', undefined, 400],
    ['1.2', 'Sender', 500, 500],
    ['1.2', 'Receiver', undefined, 500],
  ] as const)('answers a %s %s fault (set to %s) with %i', async (version, code, senderFaultStatus, status) => {
    const { url } = await serveHttp({ ...throwing(code), http: { senderFaultStatus } });
    expect((await post(url, envelope(PING, version))).status).toBe(status);
    expect(await rejection((await httpClient(url, { soapVersion: version })).invoke(PING))).toMatchObject({ code });
  });

  it('gives 202 only to a one-way operation that succeeded', async () => {
    const ping = ({ text }: any, context: any) => {
      context.response.http = { status: 202 };
      if (text === 'bad') throw new Error('secret');
    };
    const wsdl = await echoWsdl();
    const { url } = await serveHttp({ wsdl, service: { ...echoService, ping } });
    const send = (text: string) => post(url, envelope(`<ping xmlns="urn:echo"><text>${text}</text></ping>`));
    expect(await send('good')).toMatchObject({ status: 202, text: '' });
    expect(await send('bad')).toMatchObject({ status: 500, text: expect.not.stringContaining('secret') });
    expect(await rejection((await httpClient(url, { wsdl })).operations.ping({ text: 'bad' }))).toBeInstanceOf(
      SoapFault,
    );
  });

  it('fills the context, and sends the status and headers that the service sets', async () => {
    let seen: any;
    const { url } = await serveHttp({
      http: { responseHeaders: { 'Cache-Control': 'no-store' } },
      ...provider((payload, context) => {
        seen = context;
        context.response.http = { status: 201 };
        context.response.transportHeaders['X-Id'] = 7;
        return payload;
      }),
    });
    const credentials = { username: 'zoë', password: 'a:b' };
    const call = { action: 'a"b', credentials, http: { path: 'x', query: 'q=1' }, transportHeaders: { 'X-T': 't' } };
    const { response } = (await (await httpClient(url)).invoke(PING, call)).context;
    expect(seen).toMatchObject({ action: 'a"b', credentials, secure: false, user: undefined });
    expect(seen.request.http).toEqual({ method: 'POST', path: '/echo/x', query: 'q=1' });
    expect(seen.request.transportHeaders['x-t']).toBe('t');
    expect(response.http).toEqual({ status: 201 });
    expect(response.transportHeaders).toMatchObject({ 'x-id': '7', 'cache-control': 'no-store' });
  });

  it('sends a fault in place of a header with a line break', async () => {
    const { url } = await serveHttp(
      provider((payload, { response }) => {
        response.transportHeaders.a = 'x\r\nevil: 1';
        return payload;
      }),
    );
    const { status, headers } = await post(url);
    expect([status, headers.get('evil')]).toEqual([500, null]);
  });

  it('publishes its contract and imports at the address that was asked, or the configured one', async () => {
    const wsdl = await echoWsdl();
    const { url } = await serveHttp({ wsdl, service: echoService });
    const published = await loadWsdl(`${url}?wsdl`);
    expect(published.port().address).toBe(url);
    expect((await fetch(`${url}?xsd=9`)).status).toBe(404);
    const named = await serveHttp({ wsdl, service: echoService, http: { publicUrl: 'https://shop.example/e' } });
    expect(await (await fetch(`${named.url}?WSDL`)).text()).toContain('location="https://shop.example/e"');
    const hidden = await serveHttp({ wsdl, service: echoService, http: { publishWsdl: false } });
    expect((await fetch(`${hidden.url}?wsdl`)).status).toBe(404);
  });

  it('compresses when asked to, and refuses what is too large, compressed or not', async () => {
    const { url } = await serveHttp({ http: { gzip: true }, limits: { messageSize: 10_000, inflatedSize: 10_000 } });
    const sized = (size: number) => envelope(`<a>${'x'.repeat(size)}</a>`);
    const gzipped = { 'content-encoding': 'gzip' };
    expect((await post(url, gzipSync(sized(5000)), gzipped)).headers.get('content-encoding')).toBe('gzip');
    expect(
      (await post(url, sized(5000), { 'accept-encoding': 'gzip;q=0' })).headers.get('content-encoding'),
    ).toBeNull();
    expect(await post(url, gzipSync(sized(2_000_000)), gzipped)).toMatchObject({
      status: 413,
      text: expect.stringContaining('inflatedSize'),
    });
    expect((await post(url, sized(2_000_000))).status).toBe(413);
    expect((await post(url, new Blob([sized(20_000)]).stream(), {}, { duplex: 'half' })).status).toBe(413);
    expect((await post(url, 'plain', gzipped)).status).toBe(400);
    expect((await post(url, 'x', { 'content-encoding': 'br' })).status).toBe(415);
  });

  it('sends a fault in place of a reply that is over the limit', async () => {
    const { url } = await serveHttp({ limits: { messageSize: 1000 }, ...provider(() => `<a>${'é'.repeat(600)}</a>`) });
    expect((await post(url)).status).toBe(500);
  });

  it('refuses other methods, types and paths', async () => {
    const { url } = await serveHttp();
    expect((await fetch(url)).status).toBe(405);
    expect((await post(url, envelope(), { 'content-type': 'text/plain' })).status).toBe(415);
    expect((await post(`${url}es`)).status).toBe(404);
    expect(await post(url, '<a', { 'content-type': SOAP12 })).toMatchObject({ status: 400 });
  });

  it('drops slow senders, and closes connections when keep-alive is off', async () => {
    const { url } = await serveHttp({ http: { receiveTimeout: 200 } });
    const head = 'POST /echo HTTP/1.1\r\nHost: a\r\nContent-Type: text/xml\r\n';
    const answers = await Promise.all(
      [head, `${head}Content-Length: 99\r\n\r\n<a`].map((text) => rawRequest(url, text)),
    );
    for (const text of answers) expect(text).toMatch(/^HTTP\/1.1 408/);
    const closing = await serveHttp({ http: { keepAliveTimeout: 0 } });
    expect((await post(closing.url)).headers.get('connection')).toBe('close');
  });

  it('aborts the signal when the caller hangs up', async () => {
    const started = latch<AbortSignal>();
    const { url } = await serveHttp(provider((_, { signal }) => new Promise(() => started.open(signal))));
    const caller = new AbortController();
    const call = rejection((await httpClient(url)).invoke(PING, { signal: caller.signal }));
    const signal = await started.opened;
    caller.abort();
    expect(await call).toMatchObject({ code: 'ABORTED', undelivered: false });
    await expect.poll(() => signal.aborted).toBe(true);
  });

  it.each([
    [20_000, 200],
    [0, 500],
  ])('given %i ms to close, answers a running request with %i', async (timeout, status) => {
    const [started, finish] = [latch(), latch()];
    const { url, server } = await serveHttp(
      provider(async (payload) => {
        started.open();
        await finish.opened;
        return payload;
      }),
    );
    const call = post(url);
    await started.opened;
    const closed = server.close({ timeout });
    if (timeout > 0) finish.open();
    expect([(await call).status, (await call).text.includes('may have run')]).toEqual([status, status === 500]);
    await closed;
    expect(await rejection((await httpClient(url)).invoke(PING))).toMatchObject({
      code: 'CONNECTION_FAILED',
      undelivered: true,
    });
  });

  /** A service whose requests run until they are let go. */
  async function held(options: object) {
    const running: { text: string; finish: () => void }[] = [];
    const invoke = (payload: any) =>
      new Promise((resolve) => running.push({ text: payload.text, finish: () => resolve(payload) }));
    const { server, url } = await serveHttp({ ...provider(invoke), ...options });
    const send = (text: string, init = {}) => post(url, envelope(`<a>${text}</a>`), {}, init);
    // A GET takes no turn, and is shed like any request.
    const isFull = async () => (await fetch(url)).status === 503;
    return { server, running, send, isFull };
  }

  it('runs no more than `concurrency` requests at once, and sheds those beyond limits.callsInFlight', async () => {
    const { running, send } = await held({ concurrency: 2, limits: { callsInFlight: 3 } });
    const calls = ['a', 'b', 'c', 'd'].map((text) => send(text));
    const shed = await Promise.race(calls);
    expect([shed.status, shed.headers.get('retry-after')]).toEqual([503, '1']);
    await expect.poll(() => running).toHaveLength(2);
    running[0]!.finish();
    await expect.poll(() => running).toHaveLength(3);
    for (const { finish } of running) finish();
    expect((await Promise.all(calls)).map(({ status }) => status).sort()).toEqual([200, 200, 200, 503]);
  });

  it('does not run a waiting request whose caller hangs up, or that closing cuts off', async () => {
    const { server, running, send, isFull } = await held({ concurrency: 1, limits: { callsInFlight: 2 } });
    // The probe may hold the last place for a moment.
    const sendUntilTaken = async (text: string, init = {}) => {
      for (;;) {
        const answer = await send(text, init);
        if (!answer.text.includes('Too many')) return answer;
      }
    };
    const first = send('first');
    await expect.poll(() => running).toHaveLength(1);
    const caller = new AbortController();
    const abandoned = rejection(sendUntilTaken('abandoned', { signal: caller.signal }));
    await expect.poll(isFull).toBe(true);
    caller.abort();
    await abandoned;
    await expect.poll(isFull).toBe(false);
    const last = sendUntilTaken('last');
    await expect.poll(isFull).toBe(true);
    await server.close({ timeout: 0 });
    running[0]!.finish();
    expect([(await first).status, (await last).status]).toEqual([500, 503]);
    expect(running.map(({ text }) => text)).toEqual(['first']);
  });

  it('refuses a wrong concurrency, and the options of queues', async () => {
    await expect(serveHttp({ concurrency: 0 })).rejects.toThrow(/concurrency must be/);
    await expect(serveHttp({ retry: {} })).rejects.toThrow(/`retry` is for jms: addresses/);
  });

  it('shares a port between services', async () => {
    const first = await serveHttp();
    const second = await serveHttp({ address: `${first.url}/v2`, ...throwing('Receiver') });
    expect([(await post(first.url)).status, (await post(second.url)).status]).toEqual([200, 500]);
    await expect(serveHttp({ address: first.url })).rejects.toThrow('Another service');
    await expect(serveHttp({ address: `${first.url}3`, http: { receiveTimeout: 1 } })).rejects.toThrow('the same');
    await first.server.close();
    expect([(await post(first.url)).status, (await post(second.url)).status]).toEqual([404, 500]);
  });

  itWith('openssl', 'speaks TLS, and names the user by the client certificate', async () => {
    const { ca, server, client } = await testCertificates();
    const { url } = await serveHttp({
      address: 'https://127.0.0.1:0/e',
      http: { tls: { ...server, ca } },
      ...provider((_, { user, secure }) => `<a>${user} ${secure}</a>`),
    });
    const call = async (tls: object) => (await httpClient(url, { http: { tls } })).invoke(PING);
    expect((await call({ ca, ...client })).message.payload?.text).toBe('client true');
    expect(await rejection(call(client))).toMatchObject({ code: 'TLS_FAILED', undelivered: true });
    expect((await rejection(call({ ca }))).code).toMatch(/TLS_FAILED|OUTCOME_UNKNOWN/);
    await expect(call({ cert: 'a.pem', key: 'a.key' })).rejects.toThrow('not paths');
  });

  it.each([
    [{ address: 'jms:queue:a', broker: 'vm://a', http: {} }, '`http` is for http: addresses'],
    [{ http: { gzipp: true } }, 'gzip'],
    [{ http: { proxy: false } }, 'no effect on a service'],
    [{ http: { tls: {} } }, 'is for https:'],
    [{ address: 'https://127.0.0.1:0/' }, 'needs tls.cert'],
    [{ address: 'http:nonsense' }, 'not a valid URL'],
  ])('refuses %j', async (options, message) => {
    await expect(serve({ address: 'http://127.0.0.1:0/', provider: echo, ...(options as object) })).rejects.toThrow(
      message,
    );
  });
});

describe('a mounted service', () => {
  async function mounted() {
    const wsdl = await echoWsdl();
    const { server, logger } = await serveHttp({ address: 'http:mounted', wsdl, service: echoService });
    const works = async (url: string, gzip: boolean) => {
      const published = await loadWsdl(`${url}?wsdl`);
      expect(published.port().address).toBe(url);
      const client = await httpClient(url, { wsdl: published, http: { gzip } });
      expect(await client.operations.echo({ text: 'é' })).toEqual({ text: 'é' });
    };
    return { listener: server.requestListener, works, logger };
  }

  it.each([
    ['no parser', []],
    ['a JSON parser', [express.json()]],
    ['a text parser', [express.text({ type: '*/*' })]],
    ['a raw parser', [express.raw({ type: '*/*' })]],
  ])('works in Express behind %s', async (_, parsers) => {
    const { listener, works } = await mounted();
    const host = await listen(createServer(express().use('/api/echo', ...parsers, listener)));
    for (const gzip of [false, true]) await works(`http://${host}/api/echo`, gzip);
  });

  it('says so when a parser has destroyed the body', async () => {
    const { listener, logger } = await mounted();
    const host = await listen(createServer(express().use(express.urlencoded({ type: '*/*' }), listener)));
    expect((await post(`http://${host}/`)).status).toBe(500);
    expect(logger.lines[0]?.fields.err.message).toContain('express.raw');
  });

  it.each(['none', 'buffer', 'string'] as const)('works in Fastify with the parser %s', async (parseAs) => {
    const { listener, works } = await mounted();
    const app = Fastify({ forceCloseConnections: true });
    if (parseAs === 'none') app.addContentTypeParser('*', (_request, _payload, done) => done(null));
    else app.addContentTypeParser('*', { parseAs }, (_request, body, done) => done(null, body));
    app.all('/echo', (request, reply) => listener(request.raw, reply.hijack().raw, request.body));
    onTestFinished(() => app.close());
    await works(`${await app.listen({ host: '127.0.0.1', port: 0 })}/echo`, parseAs !== 'string');
  });
});
