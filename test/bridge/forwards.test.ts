import type { ServerResponse } from 'node:http';
import { SoapFault } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { freePort } from '../../src/testing/brokers/ports.js';
import { answer, envelope, PING, recorder, XML } from '../http/support.js';
import { echoWsdl } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';
import { bridgeWith, metricsOf } from './support.js';

const fault = (code: string) => (response: ServerResponse) =>
  response
    .writeHead(500, { 'content-type': XML })
    .end(envelope(`<s:Fault><faultcode>s:${code}</faultcode><faultstring>no</faultstring></s:Fault>`));
const status = (code: number) => (response: ServerResponse) => response.writeHead(code).end();

async function forwarded(handle: Parameters<typeof recorder>[0], options = {}, settings = {}) {
  const [queue, service] = [onQueue(), await recorder(handle)];
  const forward = { from: queue.address, to: service.url, retry: { maxAttempts: 3, initialDelay: 1 }, ...options };
  const bridge = await bridgeWith({ broker: queue.broker as string, forwards: { legacy: forward }, ...settings });
  const browse = (prefix: string) => memoryBroker((queue.broker as string).slice(5)).browse(prefix + queue.queue);
  return { bridge, browse, requests: service.requests, client: await queue.client(), queue };
}

it('takes a request to the service and its reply back, with the listed headers', async () => {
  const options = {
    passHeaders: { 'X-Tenant': 'tenant' },
    credentials: { username: 'a', password: 'b' },
    transportHeaders: { 'X-Key': 'k' },
  };
  const { client, requests } = await forwarded(
    (response) => answer(response, { 'x-tenant': 'back', 'x-other': 'o' }),
    options,
  );
  const { message, context } = await client.invoke(PING, {
    action: 'urn:a',
    transportHeaders: { tenant: 't', other: 'o' },
  });
  expect(String(message)).toBe(envelope());
  expect(requests[0]?.headers).toMatchObject({
    soapaction: '"urn:a"',
    'x-tenant': 't',
    'x-key': 'k',
    authorization: 'Basic YTpi',
  });
  expect(requests[0]?.headers).not.toHaveProperty('other');
  expect(Object.entries(context.response.transportHeaders).filter(([name]) => !name.startsWith('SOAPJMS'))).toEqual([
    ['tenant', 'back'],
  ]);
});

it('leaves a message with the broker until the service has answered', async () => {
  const { client, requests, bridge, browse } = await forwarded(() => {});
  await client.invokeOneWay(PING);
  await expect.poll(() => requests).toHaveLength(1);
  await bridge.close({ timeout: 0 });
  expect([browse('').length, browse('DLQ.').length]).toEqual([1, 0]);
});

it('tries again while the service says that it is unavailable', async () => {
  const { client, requests } = await forwarded((response, _, count) =>
    count < 3 ? status(503)(response) : answer(response),
  );
  await client.invoke(PING);
  expect(requests).toHaveLength(3);
});

it.each([
  ['a Server fault', fault('Server'), 3, 'no'],
  ['a Client fault', fault('Client'), 1, 'no'],
  ['status 404', status(404), 3, '404'],
  ['a lost connection', (response: ServerResponse) => response.destroy(), 3, 'was lost'],
])('dead-letters a one-way request after %s', async (_, handle, attempts, reason) => {
  const { client, requests, browse, bridge } = await forwarded(handle);
  await client.invokeOneWay(PING);
  await expect.poll(() => metricsOf(bridge)).toContain('dead_letters_total{kind="forward",name="legacy"} 1');
  expect(requests).toHaveLength(attempts);
  const [letter] = browse('DLQ.');
  expect(Buffer.from(letter!.body as Uint8Array)).toEqual(requests[0]?.body);
  expect(Object.values(letter!.properties)).toContainEqual(expect.stringContaining(reason));
});

it.each([
  ['a fault', fault('Server'), {}, 1, /^no$/],
  ['a timeout', () => {}, { timeout: 500 }, 1, /no usable answer/],
  ['a lost connection', (response: ServerResponse) => response.destroy(), {}, 1, /no usable answer/],
  [
    'lost connections, if idempotent',
    (response: ServerResponse) => response.destroy(),
    { idempotent: true },
    3,
    /no usable answer/,
  ],
])('answers a waiting caller with a fault after %s', async (_, handle, options, attempts, reason) => {
  const { client, requests, browse } = await forwarded(handle, options);
  const failure = await rejection(client.invoke(PING));
  expect(failure).toBeInstanceOf(SoapFault);
  expect(failure.reason).toMatch(reason);
  await expect.poll(() => requests).toHaveLength(attempts);
  expect(browse('DLQ.')).toEqual([]);
});

it('does not send a request again when only the result that it was redirected to is unavailable', async () => {
  const { client, requests } = await forwarded((response, { method }) =>
    method === 'POST' ? response.writeHead(303, { location: '/result' }).end() : status(503)(response),
  );
  expect((await rejection(client.invoke(PING))).reason).toContain('no usable answer');
  expect(requests.map(({ method }) => method)).toEqual(['POST', 'GET']);
});

describe("a forward to another bridge's route", () => {
  /** The far queue has no service, so each request that reaches it stays there. */
  async function chained(options = {}) {
    const far = onQueue();
    const memory = memoryBroker((far.broker as string).slice(5));
    const bridge = await bridgeWith({ broker: far.broker, routes: { '/far': far.address } });
    const near = await forwarded(undefined, { to: `${bridge.url}/far`, ...options });
    const call = near.client.invoke(PING).catch((error) => error);
    await expect.poll(() => memory.browse(far.queue)).toHaveLength(1);
    return { far, memory, bridge, near, call };
  }

  it.each<[string, (chain: Awaited<ReturnType<typeof chained>>) => unknown]>([
    ['loses its broker', ({ memory }) => memory.stop()],
    ['is shut down', ({ bridge }) => bridge.close({ timeout: 0 })],
  ])('does not send a request again when that bridge %s during the call', async (_, mishap) => {
    const chain = await chained();
    await mishap(chain);
    expect(await chain.call).toMatchObject({ reason: expect.stringContaining('may have run') });
    expect(await metricsOf(chain.near.bridge)).toContain('retries_total{kind="forward",name="legacy"} 0');
  });

  it('sends it again if idempotent', async () => {
    const { far, memory, call } = await chained({ idempotent: true, retry: { maxAttempts: 100, initialDelay: 20 } });
    memory.stop();
    memory.start();
    await far.serve();
    expect((await call).message.payloadName).toBe('{urn:demo}ping');
  });
});

it('tells a waiting caller when the service stays down, without naming it', async () => {
  const { client, bridge } = await forwarded(undefined, { to: `http://127.0.0.1:${await freePort()}/` });
  expect((await rejection(client.invoke(PING))).reason).not.toContain('127.0.0.1');
  expect(await metricsOf(bridge)).toContain('retries_total{kind="forward",name="legacy"} 2');
});

it('blames a request that is unreadable on its sender, and a reply that is too large on the service', async () => {
  const large = (response: ServerResponse) => response.end('x'.repeat(2000));
  const { client } = await forwarded(large, { wsdl: await echoWsdl() }, { limits: { messageSize: 1000, depth: 4 } });
  expect(await rejection(client.invoke(PING))).toMatchObject({ code: 'Receiver' });
  const headerBlocks = ['<a xmlns="urn:a"><b><c><d/></c></b></a>'];
  expect(await rejection(client.invoke(PING, { headerBlocks }))).toMatchObject({ code: 'Sender' });
});

it('tells a caller in plain XML of a failure in plain XML', async () => {
  const { queue, requests } = await forwarded(status(404), { soapVersion: 'none' });
  const client = await queue.client({ soapVersion: 'none' });
  expect(await rejection(client.invoke(PING))).toMatchObject({ reason: expect.stringContaining('no usable answer') });
  expect(requests[0]?.headers).not.toHaveProperty('soapaction');
});
