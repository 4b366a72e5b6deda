import { contextKey, currentContext, instanceResolver, replyOf, SoapMessage } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { ENVELOPES } from '../jms/raw-jms.js';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { echo, onQueue, rejection } from '../support/endpoints.js';

const PING = '<ping xmlns="urn:demo">hi</ping>';
const [hidden, shared] = [contextKey<string>('hidden'), contextKey<string>('shared')];

describe('properties', () => {
  const seen: unknown[] = [];
  const scoping = {
    handleMessage(context: any) {
      if (context.get(hidden) !== undefined) return void seen.push(context.get(hidden), context.get(shared));
      context.set(hidden, 'h');
      context.set(shared, 's', 'application');
    },
  };

  it('shows the service and the caller application scope only, and carries both scopes to the response', async () => {
    const { serve, client } = onQueue();
    const invoke = (payload: any, context: any) => (
      seen.push(context.get(hidden), context.get(shared)), context.set(shared, 'changed'), payload
    );
    await serve({ provider: { mode: 'payload', invoke }, handlers: [scoping] });
    const { context } = await (await client({ handlers: [scoping] })).invoke(PING);
    expect(seen).toEqual([undefined, 's', 'h', 'changed', 'h', 's']);
    expect([context.get(hidden), context.get(shared)]).toEqual([undefined, 's']);
  });

  it('applies the request context to later calls, lets a call override it, and never mixes calls', async () => {
    const site = onQueue();
    const elsewhere = `${site.address}.other`;
    await site.serve({
      address: [site.address, elsewhere],
      provider: { mode: 'payload', invoke: (_, context) => `<at action="${context.action}">${context.address}</at>` },
    });
    const client = await site.client();
    client.requestContext.action = 'urn:usual';
    client.requestContext.set(shared, 'usual');
    const replies = await Promise.all([
      client.invoke(PING),
      client.invoke(PING, { address: elsewhere, action: 'urn:once', properties: [shared.of('once')] }),
      client.invoke(PING),
    ]);
    expect(
      replies.map(({ message, context }) => [
        message.payload?.text,
        message.payload?.attribute('action'),
        context.get(shared),
      ]),
    ).toEqual([
      [site.address, 'urn:usual', 'usual'],
      [elsewhere, 'urn:once', 'once'],
      [site.address, 'urn:usual', 'usual'],
    ]);
    client.requestContext.address = elsewhere;
    expect((await client.invoke(PING)).message.payload?.text).toBe(elsewhere);
    expect(() => Object.assign(client.requestContext, { adress: '' })).toThrow(/adress/);
  });

  it('has the standard properties, also below the operation', async () => {
    const { serve, client, address } = onQueue();
    const wsdl = await echoWsdl();
    let context: any;
    await serve({
      wsdl,
      asyncContext: true,
      service: {
        ...echoService,
        echo: async (input: any) => (await new Promise(setImmediate), (context = currentContext()), input),
      },
    });
    const reference =
      '<id xmlns="urn:x" xmlns:a="http://www.w3.org/2005/08/addressing" a:IsReferenceParameter="true">7</id>';
    await (await client({ wsdl })).operations.echo(
      { text: '' },
      { headerBlocks: [reference, '<other xmlns="urn:x"/>'] },
    );
    expect(context).toMatchObject({
      side: 'service',
      address,
      action: 'echo',
      replyExpected: true,
      secure: false,
      deliveryCount: 1,
    });
    expect(context.wsdl).toEqual({
      service: '{urn:echo}EchoService',
      port: 'EchoPort',
      interface: '{urn:echo}Echo',
      operation: 'echo',
    });
    expect(context.referenceParameters.map((each: any) => each.text)).toEqual(['7']);
    expect([context.signal.aborted, currentContext()]).toEqual([false, undefined]);
  });
});

describe('mustUnderstand', () => {
  const block = (version: '1.1' | '1.2', name: string, role?: string) =>
    `<${name} xmlns="urn:h" xmlns:s="${ENVELOPES[version]}" s:mustUnderstand="1"${role ? ` s:${version === '1.1' ? 'actor' : 'role'}="${role}"` : ''}/>`;

  it.each(['1.1', '1.2'] as const)('is checked before the handlers in SOAP %s, by role', async (version) => {
    const { serve, client } = onQueue();
    let handled = 0;
    await serve({
      provider: echo,
      roles: ['urn:ours'],
      handlers: [{ headers: ['{urn:h}known'], close: () => handled++ }],
    });
    const { invoke } = await client({ soapVersion: version });
    await invoke(PING, { headerBlocks: [block(version, 'known'), block(version, 'strange', 'urn:theirs')] });
    const fault = await rejection(invoke(PING, { headerBlocks: [block(version, 'strange', 'urn:ours')] }));
    expect([fault.code, handled]).toEqual(['MustUnderstand', 1]);
    expect(replyOf(fault)?.message.headers.map((each) => each.localName)).toEqual(
      version === '1.2' ? ['NotUnderstood'] : [],
    );
  });

  it("counts the contract's headers as understood, and is checked on replies too", async () => {
    const { serve, client } = onQueue();
    const wsdl = await echoWsdl();
    await serve({
      wsdl,
      service: {
        ...echoService,
        echo: (input: any, { response }: any) => ((response.headerBlocks = [block('1.1', 'odd')]), input),
      },
    });
    const headerBlocks = [`<token xmlns="urn:echo" xmlns:s="${ENVELOPES['1.1']}" s:mustUnderstand="1"><text/></token>`];
    expect((await rejection((await client({ wsdl })).operations.echo({ text: '' }))).code).toBe('MustUnderstand');
    const knowing = await client({ wsdl, features: [{ name: 'odd', headers: ['{urn:h}odd'] }] });
    expect(await knowing.operations.echo({ text: 'a' }, { headerBlocks })).toEqual({ text: 'a' });
  });
});

describe('handlers', () => {
  it('may replace the message, and the operation is then looked up anew', async () => {
    const { serve, client } = onQueue();
    const upgrade = (context: any) => {
      if (context.direction === 'inbound')
        context.message = SoapMessage.from('<echo xmlns="urn:echo"><text>new</text></echo>');
    };
    await serve({ wsdl: await echoWsdl(), service: echoService, handlers: [{ handleMessage: upgrade }] });
    expect((await (await client()).invoke(PING, { action: 'echo' })).message.payload?.text).toBe('new');
  });

  it('start once and stop once when shared, and all close although one throws', async () => {
    const { serve, client, logger } = onQueue();
    const events: string[] = [];
    const handler = (name: string) => ({
      start: async () => events.push(`start ${name}`),
      stop: () => events.push(`stop ${name}`),
      close: ({ side }: any) => (events.push(`close ${name} ${side}`), Promise.reject(new Error(name))),
    });
    const handlers = [handler('a'), handler('b')];
    const server = await serve({ provider: echo, handlers });
    const caller = await client({ handlers });
    await caller.invoke(PING);
    await caller.close();
    events.push('client closed');
    await server.close();
    expect(events.join(', ')).toBe(
      'start a, start b, close a service, close b service, close b client, close a client, client closed, stop b, stop a',
    );
    expect(logger.lines.filter(({ level }) => level === 'error')).toHaveLength(4);
  });

  it('stop again when a later one fails to start', async () => {
    let stopped = false;
    const handlers = [{ stop: () => (stopped = true) }, { start: () => Promise.reject(new Error('no key')) }];
    expect(await rejection(onQueue().client({ handlers }))).toMatchObject({
      code: 'HANDLER_FAILED',
      message: expect.stringContaining('no key'),
    });
    expect(stopped).toBe(true);
  });

  it('cannot hold a call past its deadline', async () => {
    const client = await onQueue().client({ handlers: [{ handleMessage: () => new Promise<void>(() => {}) }] });
    expect((await rejection(client.invoke(PING, { timeout: 10 }))).code).toBe('TIMEOUT');
  });
});

describe('interceptors', () => {
  it('change bytes and transport headers, and see faults each way', async () => {
    const { serve, client } = onQueue();
    const events: string[] = [];
    const flip = (message: any) => void (message.body = message.body.map((byte: number) => byte ^ 0x55));
    const note =
      (hook: string) =>
      (message: any, { side }: any) => {
        events.push(
          `${side} ${hook}${Buffer.from(message.body).includes('Fault') ? ' fault' : ''} ${message.transportHeaders.hop ?? '-'}`,
        );
        if (hook === 'out') message.transportHeaders.hop = side;
      };
    const interceptors = [{ in: note('in'), out: note('out'), inFault: note('inFault'), outFault: note('outFault') }];
    const features = [{ name: 'scramble', interceptors: [{ in: flip, out: flip }] }];
    await serve({ provider: { mode: 'payload', invoke: () => Promise.reject(new Error()) }, interceptors, features });
    expect((await rejection((await client({ interceptors, features })).invoke(PING))).code).toBe('Receiver');
    expect(events).toEqual([
      'client out -',
      'service in client',
      'service outFault fault -',
      'service out fault -',
      'client in fault service',
      'client inFault fault service',
    ]);
  });
});

describe('instances', () => {
  class Counter {
    calls = 0;
    echo() {
      return { text: String(++this.calls) };
    }
    ping() {}
  }

  async function twoCalls(service: any) {
    const { serve, client } = onQueue();
    const wsdl = await echoWsdl();
    const server = await serve({ wsdl, service });
    const { operations } = await client({ wsdl });
    const texts = [await operations.echo({ text: 'a' }), await operations.echo({ text: 'b' })].map(
      ({ text }: any) => text,
    );
    await server.close();
    return texts;
  }

  it('uses one object, or one from a factory for each request', async () => {
    expect(await twoCalls(new Counter())).toEqual(['1', '2']);
    expect(await twoCalls(async () => new Counter())).toEqual(['1', '1']);
  });

  it('gives a resolver the request, and calls its hooks', async () => {
    const events: unknown[] = [];
    await twoCalls(
      instanceResolver({
        start: () => events.push('start'),
        resolve: ({ request }) => (events.push(request.message?.payload?.text), new Counter()),
        afterInvoke: (counter) => events.push(counter.calls),
        dispose: () => events.push('dispose'),
      }),
    );
    expect(events).toEqual(['start', 'a', 1, 'b', 1, 'dispose']);
  });
});
