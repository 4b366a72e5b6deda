import {
  addressing,
  EndpointReference,
  failover,
  incomingAddressing,
  loadWsdl,
  outgoingAddressing,
  reliableMessaging,
  SoapFault,
  security,
} from 'soapjms';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoryBroker } from '../../../src/drivers/memory/broker.js';
import { freePort } from '../../../src/testing/brokers/ports.js';
import { httpClient, PING, recorder, serveHttp } from '../../http/support.js';
import { echoWsdlXml } from '../../support/echo-contract.js';
import { latch, onQueue, recordingLogger, rejection } from '../../support/endpoints.js';

const named = (name: string) => ({ provider: { mode: 'payload', invoke: () => `<${name}/>` } }) as const;
const whoAnswers = async (client: any, options?: object) =>
  (await client.invoke(PING, options)).message.payload.localName;
const deadUrl = async () => `http://127.0.0.1:${await freePort()}/down`;
const hangsUp = () => recorder((response) => response.destroy());
const brokerOf = (queue: ReturnType<typeof onQueue>) => memoryBroker(String(queue.broker).slice('vm://'.length));
const over = (address: string, options: Parameters<typeof failover>[0], more = {}) =>
  httpClient(address, { logger: recordingLogger(), features: [failover(options)], ...more });

describe('failover', () => {
  it('starts although its first address is down, and stays with the replica that works', async () => {
    const { url } = await serveHttp(named('b'));
    const logger = recordingLogger();
    const client = await over(await deadUrl(), { addresses: [url] }, { logger });
    expect([await whoAnswers(client), await whoAnswers(client)]).toEqual(['b', 'b']);
    expect(client.stats.retries).toBe(1);
    expect(logger.lines.filter(({ level }) => level === 'warn')).toMatchObject([{ fields: { to: url } }]);
  });

  it("neither repeats a call to an endpoint reference, nor blames a replica for that address's failure", async () => {
    const [a, b] = [await serveHttp(named('a')), await serveHttp(named('b'))];
    const client = await httpClient(a.url, { features: [failover({ addresses: [b.url] }), addressing()] });
    const properties = [outgoingAddressing.of({ to: new EndpointReference({ address: await deadUrl() }) })];
    const error = await rejection(client.invoke(PING, { action: 'ping', properties }));
    expect([error.code, client.stats.retries]).toEqual(['CONNECTION_FAILED', 0]);
    expect(await whoAnswers(client, { action: 'ping' })).toBe('a');
  });

  it('moves between queues of one name on different brokers, and on to HTTP', async () => {
    const [a, b] = [onQueue(), onQueue()];
    await a.serve(named('a'));
    await b.serve({ ...named('b'), address: a.address });
    const { url } = await serveHttp(named('c'));
    const client = await a.client({
      features: [failover({ addresses: [{ broker: b.broker }, url] })],
      http: { gzip: true },
    });
    const both = { jms: { priority: 7 }, http: { query: 'x=1' } };
    expect(await whoAnswers(client, both)).toBe('a');
    brokerOf(a).stop();
    await expect.poll(() => client.status.state).toBe('reconnecting');
    expect(await whoAnswers(client, both)).toBe('b');
    brokerOf(b).stop();
    await expect.poll(() => client.status.state).toBe('reconnecting');
    expect(await whoAnswers(client, both)).toBe('c');
  });

  it('repeats a call that may have arrived only if it is idempotent, but moves on either way', async () => {
    const [first, second] = [await hangsUp(), await recorder()];
    const careful = await over(first.url, { addresses: [second.url] });
    expect(await rejection(careful.invoke(PING))).toMatchObject({ code: 'OUTCOME_UNKNOWN', undelivered: false });
    expect(second.requests).toHaveLength(0);
    await careful.invoke(PING);
    await (await over(first.url, { addresses: [second.url] })).invoke(PING, { idempotent: true });
    expect([first.requests.length, second.requests.length]).toEqual([2, 2]);
  });

  it('takes a fault for an answer', async () => {
    const invoke = () => Promise.reject(new SoapFault({ code: 'Receiver', reason: 'no' }));
    const [{ url }, spare] = [await serveHttp({ provider: { mode: 'payload', invoke } }), await recorder()];
    const client = await over(url, { addresses: [spare.url] }, { idempotent: true });
    expect(await rejection(client.invoke(PING))).toBeInstanceOf(SoapFault);
    expect(spare.requests).toHaveLength(0);
  });

  it('names every failure, and says undelivered only if that holds for all', async () => {
    const [dead, alsoDead, flaky] = [await deadUrl(), await deadUrl(), await hangsUp()];
    const client = await over(dead, { addresses: [alsoDead.replace('//', '//ann:hunter2@')], rounds: 2, delay: 1 });
    const error = await rejection(client.invoke(PING));
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', undelivered: true, cause: { errors: { length: 2 } } });
    expect(error.message).toContain(dead);
    expect(error.message).not.toContain('hunter2');
    expect(client.stats.retries).toBe(3);
    const unsure = await over(flaky.url, { addresses: [dead] }, { idempotent: true });
    expect(await rejection(unsure.invoke(PING))).toMatchObject({ code: 'CONNECTION_FAILED', undelivered: false });
  });

  it('ends the pause between rounds when the call is aborted', async () => {
    const client = await over(await deadUrl(), { rounds: 2, delay: 600_000 });
    const abort = new AbortController();
    const failure = rejection(client.invoke(PING, { signal: abort.signal }));
    await expect.poll(() => client.stats.retries).toBe(1);
    abort.abort();
    expect(await failure).toMatchObject({ code: 'ABORTED', undelivered: true });
  });

  it('gives each client an order of its own at random', async () => {
    const [a, b] = [await serveHttp(named('a')), await serveHttp(named('b'))];
    const seen = new Set();
    for (let count = 0; count < 50 && seen.size < 2; count++)
      seen.add(await whoAnswers(await over(a.url, { addresses: [b.url], strategy: 'random' })));
    expect(seen).toEqual(new Set(['a', 'b']));
  });

  it('leaves a call that names its own address alone', async () => {
    const { url } = await serveHttp();
    const client = await over(url, { addresses: [`${url}2`] });
    expect(await rejection(client.invoke(PING, { address: await deadUrl() }))).toMatchObject({
      code: 'CONNECTION_FAILED',
    });
  });

  it('gives each replica its own To and token, and the same MessageID, in whatever order the features are', async () => {
    const first = await hangsUp();
    let seen: any;
    const invoke = (payload: any, context: any) => {
      seen = context.get(incomingAddressing);
      return payload;
    };
    const { url } = await serveHttp({
      provider: { mode: 'payload', invoke },
      features: [addressing(), security({ users: { a: 'b' } })],
    });
    const features = [security({ username: 'a', password: 'b' }), addressing(), failover({ addresses: [url] })];
    await (await over(first.url, {}, { features })).invoke(PING, { action: 'urn:ping', idempotent: true });
    expect(seen.to).toBe(url);
    expect(String(first.requests[0]?.body)).toContain(seen.messageId);
  });
});

it('opens a reliable sequence at the replica that works, on its own broker', async () => {
  const [a, b] = [onQueue(), onQueue()];
  await b.serve({ ...named('b'), address: a.address, features: [reliableMessaging()] });
  brokerOf(a).stop();
  const client = await a.client({ features: [reliableMessaging(), failover({ addresses: [{ broker: b.broker }] })] });
  expect(await whoAnswers(client, { action: 'urn:ping' })).toBe('b');
});

describe('failover and timeouts', () => {
  it('passes a silent replica after attemptTimeout', async () => {
    const [silent, { url }] = [await recorder(() => {}), await serveHttp(named('b'))];
    const client = await over(silent.url, { addresses: [url], attemptTimeout: 300, rounds: 50, delay: 0 });
    expect(await whoAnswers(client, { idempotent: true })).toBe('b');
  });

  it("honours an address's receiveTimeout unless the program has a timeout", async () => {
    const [queue, { url }] = [onQueue(), await serveHttp(named('b'))];
    const options = {
      address: `${queue.address}?receiveTimeout=30`,
      features: [failover({ addresses: [url] })],
      idempotent: true,
    };
    expect(await whoAnswers(await queue.client({ ...options, timeout: undefined }))).toBe('b');
    const error = await rejection((await queue.client({ ...options, timeout: 200 })).invoke(PING));
    expect(error.message).toContain('within 200 ms');
  });

  it('lets a receiveTimeout exceed the default timeout', async () => {
    const queue = onQueue();
    const [arrived, finish] = [latch(), latch<string>()];
    const invoke = () => {
      arrived.open();
      return finish.opened;
    };
    await queue.serve({ provider: { mode: 'payload', invoke } });
    const features = [failover({ addresses: ['jms:queue:spare'] })];
    const client = await queue.client({
      address: `${queue.address}?receiveTimeout=300000`,
      timeout: undefined,
      features,
    });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const answer = whoAnswers(client);
    await arrived.opened;
    await vi.advanceTimersByTimeAsync(200_000);
    vi.useRealTimers();
    finish.open('<late/>');
    expect(await answer).toBe('late');
  });
});

describe("failover across a WSDL's ports", () => {
  const port = (name: string, binding: string, address: string, settings = '') =>
    `<port name="${name}" binding="tns:${binding}"><soap:address location="${address}"/>${settings}</port>`;
  const jndi = (url: unknown) => `<soapjms:jndiURL>${url}</soapjms:jndiURL>`;

  /** Beside its own binding, the contract has one with other actions and one without headers. */
  function withPorts(own: object, ports: string) {
    const xml = echoWsdlXml(own);
    const [binding = ''] = /<binding .*<\/binding>/s.exec(xml) ?? [];
    const renamed = binding.replace('EchoBinding', 'Renamed').replaceAll('soapAction="', 'soapAction="urn:');
    const bare = binding.replace('EchoBinding', 'Bare').replace(/<soap:header[^>]*>/g, '');
    return loadWsdl<any>({
      xml: xml.replace('<service', `${renamed}${bare}<service`).replace('</service>', `${ports}</service>`),
    });
  }

  it("uses each port's own broker, settings and actions, and passes over a port of another kind", async () => {
    const [a, b, unlike] = [onQueue(), onQueue(), await recorder()];
    const ports =
      port('Unlike', 'Bare', unlike.url) +
      port('Second', 'Renamed', 'jms:queue:echo', `${jndi(b.broker)}<soapjms:priority>8</soapjms:priority>`);
    const wsdl = await withPorts({ port: { jndiURL: a.broker, priority: 2 } }, ports);
    const service = {
      echo: (_: any, { request, action }: any) => ({ text: `${request.jms.priority} ${action}` }),
      ping() {},
    };
    await a.serve({ wsdl, port: 'EchoPort', address: undefined, service });
    await b.serve({ wsdl, port: 'Second', address: undefined, service });
    const client = await a.client({
      wsdl,
      port: 'EchoPort',
      address: undefined,
      broker: undefined,
      features: [failover()],
    });
    expect(await client.operations.echo({ text: '' })).toEqual({ text: '2 echo' });
    brokerOf(a).stop();
    await expect.poll(() => client.status.state).toBe('reconnecting');
    expect(await client.operations.echo({ text: '' })).toEqual({ text: '8 urn:echo' });
    expect(unlike.requests).toHaveLength(0);
  });

  it('refuses a named port of another kind, and a service without replicas', async () => {
    const wsdl = await withPorts({}, port('Unlike', 'Bare', 'jms:queue:x'));
    const start = (options?: any) =>
      rejection(onQueue().client({ wsdl, port: 'EchoPort', features: [failover(options)] }));
    expect((await start({ addresses: [{ port: 'Unlike' }] })).message).toContain('cannot stand in');
    expect((await start()).message).toContain('no other port like EchoPort');
  });
});

describe("failover's options", () => {
  it.each([
    [{ adresses: [] }, 'Did you mean "addresses"'],
    [{ addresses: 'jms:queue:a' }, 'must be a list'],
    [{ strategy: 'nearest' }, 'strategy must be one of'],
    [{ delay: 5 }, 'Set `rounds`'],
    [{ addresses: [{ brokr: 'vm://a' }] }, 'Did you mean "broker"'],
    [{ addresses: ['jms:queue:a?priority=high'] }, 'priority'],
    [{ addresses: [{ broker: 'nonsense' }] }, 'nonsense'],
    [{ addresses: ['ftp://127.0.0.1/'] }, 'No transport knows'],
    [{ addresses: [{ address: 'http://127.0.0.1:1/', broker: 'vm://a' }] }, '`broker` has no effect'],
  ])('refuses %j at the start', async (options: any, message) => {
    const start = async () => onQueue().client({ features: [failover(options)] });
    expect((await rejection(start())).message).toContain(message);
  });

  it('refuses a service, and call options that no replica can use', async () => {
    const queue = onQueue();
    const features = [failover({ addresses: ['jms:queue:spare'] })];
    expect((await rejection(queue.serve({ ...named('a'), features }))).message).toContain('is for a client');
    const client = await queue.client({ features });
    expect((await rejection(client.invoke(PING, { maintainSession: true }))).message).toContain('no replica has one');
  });
});
