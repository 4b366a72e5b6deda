import { SoapFault } from 'soapjms';
import { describe, expect, it } from 'vitest';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import { uniqueName } from '../../src/testing/names.js';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { echo, latch, onQueue, rejection } from '../support/endpoints.js';
import { envelope, rawJms, textOf } from './raw-jms.js';

const say = (text: unknown) => `<say xmlns="urn:demo">${text}</say>`;
const numbers = (count: number) => Array.from({ length: count }, (_, index) => String(index));
const said = async (call: Promise<any>) => (await call).message.payload.text;

/** How requester and responder behave, whatever the driver. */
export function describeExchanges(broker: BrokerSettings) {
  describe('calls', () => {
    it('matches 200 replies at once to their calls, over one reply queue', async () => {
      const { serve, client } = onQueue(broker);
      const replyQueues = new Set();
      await serve({
        concurrency: 50,
        provider: {
          mode: 'payload',
          async invoke(payload, context) {
            replyQueues.add(context.request.jms?.replyTo?.name);
            await new Promise((resolve) => setTimeout(resolve, Number(payload.text) % 7));
            return payload;
          },
        },
      });
      const caller = await client();
      expect(await Promise.all(numbers(200).map((n) => said(caller.invoke(say(n)))))).toEqual(numbers(200));
      expect(replyQueues.size).toBe(1);
    });

    it('gives clients that share a named reply queue their own replies', async () => {
      const { serve, client } = onQueue(broker);
      await serve();
      const jms = { replyToName: uniqueName('replies') };
      const callers = [
        await client({ jms }),
        await client({ jms: { ...jms, conduitIdSelectorPrefix: "o'_%" } }),
        await client({ jms }),
      ];
      const ownId = (n: string) => (Number(n) % 10 === 0 ? { jms: { correlationId: `it's ${n}` } } : undefined);
      const replies = await Promise.all(numbers(30).map((n) => said(callers[Number(n) % 3]!.invoke(say(n), ownId(n)))));
      expect(replies).toEqual(numbers(30));
      expect(callers.map((caller) => caller.stats.lateReplies)).toEqual([0, 0, 0]);
    });

    it.each([undefined, uniqueName('replies')])(
      'correlates by message id, or says why it cannot (reply queue %s)',
      async (replyToName) => {
        const { serve, client } = onQueue(broker);
        const { capabilities } = (await rawJms(broker)).connection;
        const connecting = client({ jms: { correlation: 'message-id', replyToName } });
        if (capabilities.messageIdCorrelation !== true) {
          expect(await rejection(connecting)).toMatchObject({
            code: 'UNSUPPORTED',
            message: expect.stringContaining('message id'),
          });
          return;
        }
        const correlationIds: unknown[] = [];
        await serve({
          provider: {
            mode: 'payload',
            invoke: (payload, context) => (correlationIds.push(context.request.jms?.correlationId), payload),
          },
        });
        const caller = await connecting;
        expect(await Promise.all(numbers(3).map((n) => said(caller.invoke(say(n)))))).toEqual(numbers(3));
        expect(correlationIds).toEqual([undefined, undefined, undefined]);
      },
    );

    it('times out with advice, then drops and counts the late reply', async () => {
      const { serve, client, queue } = onQueue(broker);
      const { open, opened } = latch();
      const server = await serve({
        provider: { mode: 'payload', invoke: async (payload) => (payload.text === 'slow' && (await opened), payload) },
      });
      const caller = await client();
      await caller.invoke(say('warm'));
      const error = await rejection(caller.invoke(say('slow'), { timeout: 50 }));
      expect(error).toMatchObject({ code: 'TIMEOUT', undelivered: false, message: expect.stringContaining(queue) });
      await expect.poll(() => server.stats.calls).toBe(2);
      open();
      await expect.poll(() => caller.stats.lateReplies).toBe(1);
      expect(await said(caller.invoke(say('next')))).toBe('next');
    });

    it('carries JMS headers and custom properties both ways', async () => {
      const { serve, client } = onQueue(broker);
      let request: any;
      await serve({
        provider: {
          mode: 'payload',
          invoke(payload, context) {
            request = context.request;
            context.response.transportHeaders.region = 'süd\n😀';
            context.response.jms = { type: 'answer', priority: 2 };
            return payload;
          },
        },
      });
      const jms = { type: 'question', priority: 7, deliveryMode: 'NON_PERSISTENT', messageType: 'bytes' } as const;
      const { context } = await (await client()).invoke(say(1), {
        action: 'urn:say',
        jms,
        transportHeaders: { tenant: "a:b'c", count: 3 },
      });
      expect(request.jms).toMatchObject(jms);
      expect([request.transportHeaders.tenant, String(request.transportHeaders.count)]).toEqual(["a:b'c", '3']);
      expect(context.response.transportHeaders.region).toBe('süd\n😀');
      expect(context.response.jms).toMatchObject({ type: 'answer', priority: 2, deliveryMode: 'NON_PERSISTENT' });
    });

    it('tells services on one queue apart by targetService', async () => {
      const { serve, client, address } = onQueue(broker);
      for (const name of ['a', "b'"])
        await serve({ address, jms: { targetService: name }, provider: { mode: 'payload', invoke: () => say(name) } });
      const caller = await client();
      const targets = numbers(12).map((n) => (Number(n) % 3 ? 'a' : "b'"));
      expect(
        await Promise.all(targets.map((targetService) => said(caller.invoke(say(0), { jms: { targetService } })))),
      ).toEqual(targets);
    });
  });

  describe('requests', () => {
    it("answers one without JMSReplyTo on the service's own reply queue, under its id", async () => {
      const { serve, queue } = onQueue(broker);
      const raw = await rawJms(broker);
      const replyToName = uniqueName('replies');
      const replies = await raw.listen(replyToName);
      await serve({ provider: echo, jms: { replyToName } });
      await raw.send(queue, { body: envelope(say('hi')), correlationId: 'c1' });
      const reply = await replies.next();
      expect([reply.correlationId, textOf(reply)]).toEqual(['c1', expect.stringContaining('>hi<')]);
    });

    it('does not run one that expired while it waited', async () => {
      const { serve, client } = onQueue(broker);
      const { open, opened } = latch();
      const ran: string[] = [];
      await serve({
        concurrency: 2,
        provider: { mode: 'payload', invoke: async ({ text }) => void (ran.push(text), await opened) },
      });
      const caller = await client();
      for (const text of ['a', 'b']) await caller.invokeOneWay(say(text));
      await caller.invokeOneWay(say('stale'), { jms: { timeToLive: 100 } });
      const expiry = Date.now() + 150;
      await caller.invokeOneWay(say('c'));
      await expect.poll(() => Date.now() > expiry && ran.length === 2).toBe(true);
      open();
      await expect.poll(() => ran.includes('c')).toBe(true);
      expect(ran.toSorted()).toEqual(['a', 'b', 'c']);
    });

    it('sends nothing back for a one-way operation, even to a JMSReplyTo', async () => {
      const { serve, client } = onQueue(broker);
      const wsdl = await echoWsdl();
      const replyToName = uniqueName('replies');
      const raw = await rawJms(broker);
      const replies = await raw.listen(replyToName);
      await serve({ wsdl, concurrency: 1, service: { ...echoService, ping: () => ({ text: 'unwanted' }) } });
      const caller = await client({ wsdl });
      await caller.operations.ping({ text: 'x' }, { jms: { replyToName } });
      await caller.invokeOneWay('<echo xmlns="urn:echo"><text>wanted</text></echo>', { jms: { replyToName } });
      expect(textOf(await replies.next())).toContain('>wanted<');
    });

    it('retries a failing one-way message, then dead-letters it intact with the reason', async () => {
      const { serve, client, queue } = onQueue(broker);
      const counts: number[] = [];
      const invoke = (_: unknown, context: any) => {
        counts.push(context.deliveryCount);
        throw new Error('stock is down');
      };
      const server = await serve({ provider: { mode: 'payload', invoke }, retry: { maxAttempts: 3, initialDelay: 5 } });
      await (await client()).invokeOneWay(say('lost?'), {
        transportHeaders: { tenant: 't1' },
        jms: { deliveryMode: 'NON_PERSISTENT' },
      });
      await expect.poll(() => server.stats.deadLetters).toBe(1);

      const letter = await (await (await rawJms(broker)).listen(`DLQ.${queue}`)).next();
      expect(counts).toEqual([1, 2, 3]);
      expect(textOf(letter)).toContain('lost?');
      expect(letter.properties).toMatchObject({ tenant: 't1', DLQ_reason: 'stock is down', DLQ_origin: queue });
      expect(String(letter.properties.DLQ_attempts)).toBe('3');
    });

    it('lets other messages pass those that wait for a retry', async () => {
      const { serve, client } = onQueue(broker);
      const invoke = (payload: any) =>
        payload.text === 'bad' ? Promise.reject(new SoapFault({ code: 'Receiver', reason: 'later' })) : payload;
      const server = await serve({
        concurrency: 2,
        retry: { initialDelay: 600_000 },
        provider: { mode: 'payload', invoke },
      });
      const caller = await client();
      for (const _ of numbers(10)) await caller.invokeOneWay(say('bad'));
      expect(await said(caller.invoke(say('good')))).toBe('good');
      await expect.poll(() => server.stats.retries).toBe(10);
    });

    it('dead-letters an unreadable message at once', async () => {
      const { serve, queue } = onQueue(broker);
      const server = await serve();
      const raw = await rawJms(broker);
      await raw.send(queue, { body: '<not closed' });
      await expect.poll(() => server.stats.deadLetters).toBe(1);
      expect(textOf(await (await raw.listen(`DLQ.${queue}`)).next())).toBe('<not closed');
      expect(server.stats.retries).toBe(0);
    });

    it('finishes running requests on close, and leaves the rest with the broker', async () => {
      const { serve, client } = onQueue(broker);
      const { open, opened } = latch();
      const answer = (name: string, wait?: Promise<void>) =>
        ({ mode: 'payload', invoke: async () => (await wait, say(name)) }) as const;
      const first = await serve({ concurrency: 2, provider: answer('first', opened) });
      const caller = await client();
      const calls = numbers(6).map((n) => said(caller.invoke(say(n))));
      await expect.poll(() => first.stats.calls).toBe(2);
      const closing = first.close();
      open();
      await closing;
      await serve({ provider: answer('second') });
      expect((await Promise.all(calls)).toSorted()).toEqual(['first', 'first', 'second', 'second', 'second', 'second']);
    });

    it('commits the reply with the acknowledgement, or says why it cannot', async () => {
      const { serve, client } = onQueue(broker);
      const { capabilities } = (await rawJms(broker)).connection;
      const serving = serve({ provider: echo, jms: { sessionTransacted: true } });
      if (capabilities.transactions !== true) {
        expect(await rejection(serving)).toMatchObject({
          code: 'UNSUPPORTED',
          message: expect.stringContaining('sessionTransacted'),
        });
        return;
      }
      await serving;
      const caller = await client();
      expect(await Promise.all(numbers(20).map((n) => said(caller.invoke(say(n)))))).toEqual(numbers(20));
    });
  });
}
