import { createClient, loadWsdl, parseXml, replyOf, SoapFault, SoapJmsError, SoapMessage, serve } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { create } from 'xmlbuilder2';
import { echoService, echoWsdl, echoWsdlXml } from '../support/echo-contract.js';
import { echo, latch, onQueue, rejection } from '../support/endpoints.js';

const PING = '<ping xmlns="urn:demo">hi</ping>';
const throwing = (error: unknown) => ({ mode: 'payload', invoke: () => Promise.reject(error) }) as const;

describe('XML calls', () => {
  it.each([
    ['a string', PING],
    ['bytes', Buffer.from(`\uFEFF${PING}`, 'utf16le')],
    ['an element', parseXml(PING)],
    ['a builder', create().ele('urn:demo', 'ping').txt('hi')],
    ['a message', SoapMessage.from(PING)],
  ])('takes %s', async (_what, request) => {
    const site = onQueue();
    await site.serve();
    const { message } = await (await site.client()).invoke(request);
    expect([message.payloadName, message.payload?.text]).toEqual(['{urn:demo}ping', 'hi']);
  });

  it("sends an envelope as it is, and answers in the request's version", async () => {
    const site = onQueue();
    let received = '';
    await site.serve({ provider: { mode: 'message', invoke: (message) => ((received = String(message)), '<pong/>') } });
    const request = `<x:Envelope xmlns:x="http://www.w3.org/2003/05/soap-envelope">\n<x:Body >${PING}</x:Body></x:Envelope>`;
    const { message } = await (await site.client()).invoke(request);
    expect([received, message.version, message.payloadName]).toEqual([request, '1.2', 'pong']);
  });

  it('answers the wrong SOAP version with VersionMismatch', async () => {
    const site = onQueue();
    await site.serve({ provider: echo, soapVersion: '1.2' });
    const fault = await rejection((await site.client()).invoke(PING));
    expect([fault.code, replyOf(fault)?.message.version]).toEqual(['VersionMismatch', '1.1']);
  });

  it('carries attachments and header blocks both ways', async () => {
    const site = onQueue();
    await site.serve({
      provider: {
        mode: 'payload',
        invoke(payload, { request, response }) {
          response.attachments.push(...request.attachments);
          response.headerBlocks = request.message?.headers;
          return payload;
        },
      },
    });
    const attachments = [{ contentId: 'a@b', contentType: 'image/png', data: Buffer.from([0, 255, 13, 10]) }];
    const client = await site.client({ jms: { messageType: 'text' } });
    const { message, context } = await client.invoke(PING, { attachments, headerBlocks: ['<h xmlns="urn:h">1</h>'] });
    expect([...context.response.attachments[0]!.data]).toEqual([0, 255, 13, 10]);
    expect(message.header('{urn:h}h')?.text).toBe('1');
  });
});

describe('faults', () => {
  it('rejects with the fault that the service threw', async () => {
    const site = onQueue();
    const thrown = { code: 'Sender', reason: 'Sold <out>', subcodes: ['{urn:shop}SoldOut'] };
    await site.serve({ provider: throwing(new SoapFault({ ...thrown, detail: '<sku>A-1</sku>' })) });
    const fault = await rejection((await site.client({ soapVersion: '1.2' })).invoke(PING));
    expect(fault).toBeInstanceOf(SoapFault);
    expect(fault).toMatchObject(thrown);
    expect(fault.detail.text).toBe('A-1');
    expect(replyOf(fault)?.context.response.transportHeaders.SOAPJMS_isFault).toBe(true);
  });

  it.each([
    ['an error', throwing(new Error('password=hunter2'))],
    ['a reply that is not XML', { mode: 'payload', invoke: () => '<hunter2' } as const],
    ['a fault that cannot be written', throwing(new SoapFault({ code: 'Sender', reason: 'x', detail: '<hunter2' }))],
    [
      'a property that JMS cannot carry',
      { mode: 'payload', invoke: (p: any, c: any) => ((c.response.transportHeaders.hunter2 = {}), p) } as const,
    ],
  ])('hides %s behind a generic fault, and logs it under the same reference', async (_what, provider) => {
    const site = onQueue();
    await site.serve({ provider });
    const fault = await rejection((await site.client()).invoke(PING));
    expect(fault.code).toBe('Receiver');
    expect(String(replyOf(fault)?.message)).not.toContain('hunter2');
    const [line] = site.logger.lines.filter(({ level }) => level === 'error');
    expect(line?.fields.err).toBeInstanceOf(Error);
    expect(fault.reason).toContain(line?.fields.exchangeId);
  });
});

describe('typed calls', () => {
  it('carries header parts and declared faults as values', async () => {
    const site = onQueue();
    const wsdl = await echoWsdl();
    await site.serve({
      wsdl,
      service: {
        ping() {},
        echo(input: any, context: any) {
          if (input.text === 'no')
            throw new SoapFault({ code: 'Sender', reason: 'Refused', detail: { refused: { text: 'why' } } });
          context.response.headers = { receipt: context.request.headers.token };
          return input;
        },
      },
    });
    const client = await site.client({ wsdl, headers: { token: { text: 't' } } });
    const { value, context } = await client.call('echo', { text: 'a' });
    expect([value, context.response.headers]).toEqual([{ text: 'a' }, { receipt: { text: 't' } }]);
    expect((await rejection(client.operations.echo({ text: 'no' }))).detail).toEqual({ refused: { text: 'why' } });
    expect(await rejection(client.operations.echo({ txet: 'a' }))).toMatchObject({ code: 'INVALID_VALUE' });
    expect(await rejection(client.call('ecoh', {}))).toMatchObject({
      code: 'UNKNOWN_OPERATION',
      message: expect.stringContaining('"echo"'),
    });
  });

  it.each([
    ['an unknown operation', '<other xmlns="urn:echo"/>', undefined],
    ['an action that contradicts the body', '<echo xmlns="urn:echo"><text/></echo>', 'ping'],
    ['an unknown element under validate', '<echo xmlns="urn:echo"><text/><extra/></echo>', undefined],
  ])('answers %s with a Sender fault', async (_what, request, action) => {
    const site = onQueue();
    const wsdl = await echoWsdl();
    await site.serve({ wsdl, service: echoService, validate: true });
    expect((await rejection((await site.client({ wsdl })).invoke(request, { action }))).code).toBe('Sender');
  });

  it("warns of what has no effect in its own port, not in the contract's others", async () => {
    const odd =
      '<port name="Odd" binding="tns:EchoBinding"><soap:address location="jms:queue:b"/><soapjms:prority/></port>';
    const wsdl = await loadWsdl({ xml: echoWsdlXml().replace('</service>', `${odd}</service>`) });
    const { client, logger } = onQueue();
    const warnings = () => logger.lines.filter(({ level }) => level === 'warn').map(({ message }) => message);
    await client({ wsdl, port: 'EchoPort' });
    expect(warnings()).toEqual([]);
    await client({ wsdl, port: 'Odd' });
    expect(warnings()).toEqual([expect.stringContaining('prority')]);
  });

  it('warns of a missing operation, and faults when it is called', async () => {
    const site = onQueue();
    const wsdl = await echoWsdl();
    await site.serve({ wsdl, service: { ping() {}, ecko() {} } });
    expect(site.logger.lines.find(({ level }) => level === 'warn')?.message).toContain('Did you mean "echo"?');
    expect((await rejection((await site.client({ wsdl })).operations.echo({ text: '' }))).reason).toContain(
      'not implemented',
    );
  });
});

describe('ending a call', () => {
  it('aborts all calls that share a signal, and sends none after it', async () => {
    const site = onQueue();
    const client = await site.client();
    const controller = new AbortController();
    const calls = Array.from({ length: 20 }, () => rejection(client.invoke(PING, { signal: controller.signal })));
    controller.abort('bored');
    for (const error of await Promise.all(calls)) expect(error).toMatchObject({ code: 'ABORTED', cause: 'bored' });
    expect(await rejection(client.invoke(PING, { signal: controller.signal }))).toMatchObject({
      code: 'ABORTED',
      undelivered: true,
    });
  });

  it("takes its timeout from the address's receiveTimeout", async () => {
    const site = onQueue();
    const client = await site.client({ address: `${site.address}?receiveTimeout=15`, timeout: undefined });
    expect((await rejection(client.invoke(PING))).message).toContain('15 ms');
  });

  it('lets running calls finish on close, and refuses new ones', async () => {
    const site = onQueue();
    const { open, opened } = latch();
    await site.serve({ provider: { mode: 'payload', invoke: async (payload) => (await opened, payload) } });
    const client = await site.client();
    const call = client.invoke(PING);
    const closing = client[Symbol.asyncDispose]();
    expect(await rejection(client.invoke(PING))).toMatchObject({ code: 'CLOSED', undelivered: true });
    open();
    await closing;
    expect((await call).message.payload?.text).toBe('hi');
  });

  it('cancels what is left when the time to close runs out', async () => {
    const client = await onQueue().client({ timeout: 0 });
    const failure = rejection(client.invoke(PING));
    await client.close({ timeout: 10 });
    expect((await failure).code).toBe('CLOSED');
  });

  it('refuses calls and messages past their limits', async () => {
    const client = await onQueue().client({ limits: { callsInFlight: 1, messageSize: 500 } });
    expect((await rejection(client.invoke(`<a>${'x'.repeat(500)}</a>`))).code).toBe('LIMIT_EXCEEDED');
    client.invoke(PING).catch(() => {});
    expect(await rejection(client.invoke(PING))).toMatchObject({ code: 'OVERLOADED', undelivered: true });
  });
});

describe('options', () => {
  const base = { address: 'jms:queue:a', broker: 'vm://options' };

  it.each<[any, RegExp]>([
    [{ timeuot: 5 }, /Did you mean "timeout"/],
    [{ timeout: '5s' }, /number of milliseconds/],
    [{ address: undefined }, /no address/],
    [{ transports: [{}] }, /its `schemes`/],
    [{ address: 'tcp://user:hunter2@localhost:1' }, /broker's URL/],
    [{ wsdl: 'orders.wsdl' }, /loadWsdl/],
    [{ validate: true }, /needs a `wsdl`/],
    [{ limits: { depht: 3 } }, /"depth"/],
    [{ handlers: [{ handleMesage() {} }] }, /"handleMessage"/],
    [{ address: 'http://127.0.0.1:1/', features: [{ name: 'any' }] }, /`broker` is for jms: addresses/],
    [{ concurrency: 2 }, /no option "concurrency"/],
  ])('createClient refuses %j', async (options, message) => {
    const error = await rejection(createClient({ ...base, ...options }));
    expect(error).toBeInstanceOf(SoapJmsError);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('hunter2');
  });

  it.each<[any, RegExp]>([
    [{}, /either `service`/],
    [{ service: echoService }, /needs a `wsdl`/],
    [{ provider: { ...echo, mode: 'xml' } }, /provider.mode/],
    [{ provider: echo, concurrency: 0 }, /concurrency/],
    [{ provider: echo, retry: { attempts: 2 } }, /no option "attempts"/],
    [{ provider: echo, deadLetterQueue: 'a,b' }, /comma/],
  ])('serve refuses %j', async (options, message) => {
    expect((await rejection(serve({ ...base, ...options }))).message).toMatch(message);
  });

  it.each<[any, RegExp]>([
    [{ acton: 'a' }, /"action"/],
    [{ jms: { priority: 10 } }, /priority/],
    [{ jms: { replyToName: 'r' } }, /one-way/],
    [{ transportHeaders: { SOAPJMS_isFault: true } }, /belongs to the binding/],
    [{ headers: { token: 1 } }, /headerBlocks/],
    [{ maintainSession: true }, /HTTP/],
  ])('a call refuses %j', async (options, message) => {
    expect((await rejection((await onQueue().client()).invoke(PING, options))).message).toMatch(message);
  });
});
