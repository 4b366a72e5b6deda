import { getEventListeners } from 'node:events';
import { SoapJmsError, SoapMessage } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { envelope, PING } from '../http/support.js';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';

const TAG = '<tag xmlns="urn:demo"/>';
const attachment = { contentId: 'a', contentType: 'text/plain', data: Buffer.from('a') };
const counts = ({ headers, attachments }: SoapMessage) => [headers.length, attachments.length];
const mirror = { provider: { mode: 'message', invoke: (message: SoapMessage) => message } } as const;
const tagging = { handleMessage: (c: any) => void (c.direction === 'outbound' && c.message.addHeader(TAG)) };

describe('a message that is used again', () => {
  it.each([PING, `\n<?xml version="1.0"?>${envelope()}`])('takes nothing from one call into the next', async (xml) => {
    const site = onQueue();
    await site.serve(mirror);
    const client = await site.client({ handlers: [tagging] });
    const request = SoapMessage.from(xml);
    await client.invoke(request, { headerBlocks: [TAG], attachments: [attachment] });
    expect([counts((await client.invoke(request)).message), counts(request)]).toEqual([
      [1, 0],
      [0, 0],
    ]);
  });

  it('keeps its own attachments, in plain XML too', async () => {
    const site = onQueue();
    await site.serve({ ...mirror, soapVersion: 'none' });
    const request = SoapMessage.from(PING, 'none');
    request.attachments.push(attachment);
    const { message } = await (await site.client({ soapVersion: 'none' })).invoke(request);
    expect([String(message), message.attachments.length]).toEqual([PING, 1]);
  });

  it.each(['a provider', 'a handler'])('takes nothing from one reply of %s into the next', async (source) => {
    const site = onQueue();
    const reply = SoapMessage.from(PING);
    const cache = {
      handleMessage(context: any) {
        context.message = reply;
        return false;
      },
    };
    const handlers = source === 'a handler' ? [cache, tagging] : [tagging];
    await site.serve({ provider: { mode: 'payload', invoke: () => reply }, handlers });
    const client = await site.client();
    await client.invoke(PING);
    expect(counts((await client.invoke(PING)).message)).toEqual([1, 0]);
  });
});

it('sends the header blocks that a handler sets, on both sides', async () => {
  const site = onQueue();
  const handleMessage = (context: any) => {
    if (context.direction === 'outbound')
      context[context.side === 'client' ? 'request' : 'response'].headerBlocks = [TAG];
  };
  await site.serve({ ...mirror, handlers: [{ handleMessage }] });
  const { message } = await (await site.client({ handlers: [{ handleMessage }] })).invoke(PING);
  expect(message.headers).toHaveLength(2);
});

it("applies a client's header values only to the operations that declare them", async () => {
  const [site, wsdl] = [onQueue(), await echoWsdl()];
  await site.serve({ wsdl, service: { ...echoService, echo: (_: any, { request }: any) => request.headers.token } });
  const { operations } = await site.client({ wsdl, headers: { token: { text: 't' } } });
  expect(await operations.echo({ text: 'a' })).toEqual({ text: 't' });
  await operations.ping({ text: 'a' });
  const misspelt = await site.client({ wsdl, headers: { tokn: { text: 't' } } });
  await expect(misspelt.operations.ping({ text: 'a' })).rejects.toThrow('tokn');
});

describe('undelivered', () => {
  const nested = () => Promise.reject(new SoapJmsError('CONNECTION_FAILED', 'Another call.', { undelivered: true }));
  const on = (direction: string, act: () => any) => ({
    handlers: [{ handleMessage: (context: any) => context.direction !== direction || act() }],
  });

  it.each([
    ['an outbound handler', on('outbound', () => Promise.reject(new Error('no'))), true],
    ['an inbound handler', on('inbound', nested), false],
    ['an inbound interceptor', { interceptors: [{ in: nested }] }, false],
  ])('tells of this call when %s fails', async (_, options, undelivered) => {
    const site = onQueue();
    await site.serve();
    expect(await rejection((await site.client(options)).invoke(PING))).toMatchObject({ undelivered });
  });

  it('is true for a request that cannot be written', async () => {
    const client = await onQueue().client();
    expect(await rejection(client.invoke('<a'))).toMatchObject({ code: 'INVALID_XML', undelivered: true });
  });
});

it("leaves no listener on a caller's signal, and still hears it later", async () => {
  const site = onQueue();
  await site.serve();
  const [client, caller] = [await site.client(), new AbortController()];
  const { signal } = caller;
  await Promise.all([client.invoke(PING, { signal }), client.invoke(PING, { signal })]);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
  const call = client.invoke(PING, { signal });
  caller.abort();
  expect(await rejection(call)).toMatchObject({ code: 'ABORTED' });
});

it('never closes a connection that a call has just chosen, to make room for another', async () => {
  const connect = async () => {
    const conduit = {
      status: { state: 'connected' } as any,
      async send(wire: any) {
        await new Promise(setImmediate);
        if (conduit.status.state === 'closed') throw new Error('Closed under a call.');
        return wire;
      },
      close: async () => void Object.assign(conduit.status, { state: 'closed' }),
    };
    return conduit;
  };
  const transports = [{ schemes: ['x'], connect }] as any;
  const client = await onQueue().client({ address: 'x:0', broker: undefined, transports });
  for (let index = 1; index < 32; index++) await client.invoke(PING, { address: `x:${index}` });
  const credentials = { username: 'a', password: 'b' };
  const calls = [client.invoke(PING, { credentials }), client.invoke(PING, { address: 'x:new' })];
  await expect(Promise.all(calls)).resolves.toHaveLength(2);
});

it('reports a feature that fails to start on a client with a code', async () => {
  const features = [{ name: 'broken', start: () => Promise.reject(new Error('no')) }];
  expect(await rejection(onQueue().client({ features }))).toMatchObject({ code: 'HANDLER_FAILED' });
});

it('closes at the end of an `await using` block', async () => {
  const site = onQueue();
  const ends = [await site.serve(), await site.client()] as const;
  {
    await using _server = ends[0];
    await using client = ends[1];
    await client.invoke(PING);
  }
  expect(ends.map(({ status }) => status.state)).toEqual(['closed', 'closed']);
});
