import { EndpointReference, statefulService } from 'soapjms';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { httpClient, serveHttp } from '../../http/support.js';
import { echoWsdl } from '../../support/echo-contract.js';
import { latch, onQueue, rejection } from '../../support/endpoints.js';

const wsdl = await echoWsdl();

class Counter {
  count = 0;
  name: string;
  constructor(name: string) {
    this.name = name;
  }
  echo(_: unknown, _context?: any): any {
    return { text: `${this.name} ${++this.count}` };
  }
  ping() {
    this.count++;
  }
}

const ask = async (client: any) => (await client.operations.echo({ text: '' })).text;

async function served(transport: string, options: Parameters<typeof statefulService<any>>[0] = {}) {
  const objects = statefulService<any>(options);
  const queue = onQueue();
  const serving = { wsdl, service: objects };
  const server = transport === 'JMS' ? await queue.serve(serving) : (await serveHttp(serving)).server;
  const connect = (more: object) =>
    transport === 'JMS'
      ? queue.client({ wsdl, address: undefined, ...more })
      : httpClient(undefined as any, { wsdl, ...more });
  return {
    objects,
    server,
    queue,
    plain: () => connect({ address: server.addresses[0] }),
    at: (endpointReference: any) => connect({ endpointReference }),
  };
}

describe.each(['JMS', 'HTTP'])('a stateful service over %s', (transport) => {
  it.each(['1.0', '2004/08'] as const)('routes by a %s reference, with its extra parameters', async (version) => {
    const { objects, at } = await served(transport);
    const [a, b] = [new Counter('a'), new Counter('b')];
    b.echo = (_, { request }) => ({ text: request.message.header('{urn:x}tenant').text });
    const toA = await at(String(objects.export(a, { version })));
    const toB = await at(
      objects.export(b, { version, referenceParameters: ['<tenant xmlns="urn:x">t&amp;1</tenant>'] }),
    );
    expect([await ask(toA), await ask(toB), await ask(toA)]).toEqual(['a 1', 't&1', 'a 2']);
  });

  it('refuses a missing or unexported id, unless it has a fallback', async () => {
    const { objects, at, plain } = await served(transport);
    const a = new Counter('a');
    const clients = [await at(objects.export(a)), await plain()];
    expect([objects.unexport(a), objects.unexport(a), objects.touch(a)]).toEqual([true, false, false]);
    expect(await Promise.all(clients.map((client) => rejection(ask(client))))).toMatchObject([
      { code: 'Sender', reason: expect.stringContaining('No object has this id') },
      { code: 'Sender', reason: expect.stringContaining('no objectId header') },
    ]);
    objects.fallback = new Counter('fallback');
    expect([await ask(clients[0]), await ask(clients[1])]).toEqual(['fallback 1', 'fallback 2']);
  });
});

describe('exported objects', () => {
  it('keep one unguessable id while exported, and resolve from their references', async () => {
    const { objects, server } = await served('JMS');
    const a = new Counter('a');
    const idOf = (reference: EndpointReference) => reference.referenceParameters[0]?.text;
    const reference = objects.export(a);
    expect(idOf(reference)).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f-]{21}$/);
    expect(idOf(objects.export(a, { version: '2004/08' }))).toBe(idOf(reference));
    expect(objects.resolve(String(reference))).toBe(a);
    expect(objects.resolve(new EndpointReference({ address: reference.address }))).toBeUndefined();
    objects.unexport(a);
    objects.export(a);
    expect(objects.resolve(reference)).toBeUndefined();
    await server.close();
    expect(objects.size).toBe(0);
  });

  it('can be made by a call to the fallback', async () => {
    const { objects, at, plain } = await served('HTTP');
    objects.fallback = { echo: () => ({ text: String(objects.export(new Counter('new'))) }) };
    expect(await ask(await at(await ask(await plain())))).toBe('new 1');
  });

  it('dead-letter a one-way message for an unknown id at once', async () => {
    const { objects, at, server } = await served('JMS');
    const a = new Counter('a');
    const client = await at(objects.export(a));
    objects.unexport(a);
    await client.operations.ping({ text: '' });
    await expect.poll(() => server.stats).toMatchObject({ deadLetters: 1, retries: 0 });
  });

  it('have no secret in their address', async () => {
    const [queue, objects] = [onQueue(), statefulService<any>()];
    await queue.serve({ wsdl, service: objects, address: `${queue.address}?username=ann&password=hunter2` });
    expect(objects.export({}).address).toBe(queue.address);
  });

  it('are refused beyond maxObjects, without an address, or with a wrong option', async () => {
    const objects = statefulService<any>({ maxObjects: 1 });
    expect(() => objects.export({})).toThrow('is not being served');
    await serveHttp({ wsdl, service: objects, address: 'http:mounted' });
    expect(() => objects.export({})).toThrow('an `address`');
    expect(() => objects.export({}, { address: 'urn:a', referenceParameters: ['<broken'] })).toThrow();
    objects.export({}, { address: 'urn:a' });
    expect(() => objects.export({}, { address: 'urn:a' })).toThrow('raise `maxObjects`');
    expect(() => statefulService({ onIdle() {} })).toThrow('needs an `idleTimeout`');
    expect(() => statefulService({ idleTimout: 1 } as any)).toThrow('Did you mean "idleTimeout"');
  });
});

describe('the idle timeout', () => {
  function fakeTimers() {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
  }

  it('starts afresh on a touch, and lets onIdle keep an object', async () => {
    fakeTimers();
    const verdicts = [() => true, (each: object) => void objects.touch(each), () => undefined];
    const objects = statefulService<object>({
      address: 'urn:a',
      idleTimeout: 1000,
      onIdle: async (each) => verdicts.shift()?.(each),
    });
    const a = {};
    objects.export(a);
    await vi.advanceTimersByTimeAsync(900);
    objects.touch(a);
    await vi.advanceTimersByTimeAsync(900);
    expect(verdicts).toHaveLength(3);
    await vi.advanceTimersByTimeAsync(1200);
    expect([verdicts.length, objects.size]).toEqual([1, 1]);
    await vi.advanceTimersByTimeAsync(1000);
    expect(objects.size).toBe(0);
  });

  it('waits for a running call, and logs an onIdle that throws', async () => {
    const { objects, at, queue } = await served('JMS', {
      idleTimeout: 1000,
      onIdle: () => Promise.reject(new Error('oops')),
    });
    const [arrived, finish] = [latch(), latch<object>()];
    fakeTimers();
    const echo = () => {
      arrived.open();
      return finish.opened;
    };
    const answer = ask(await at(objects.export({ echo })));
    await arrived.opened;
    await vi.advanceTimersByTimeAsync(5000);
    finish.open({ text: 'done' });
    expect([await answer, objects.size]).toEqual(['done', 1]);
    await vi.advanceTimersByTimeAsync(1000);
    expect(objects.size).toBe(0);
    expect(queue.logger.lines).toContainEqual(expect.objectContaining({ message: expect.stringContaining('onIdle') }));
  });
});
