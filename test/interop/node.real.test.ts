import { describe, expect, it } from 'vitest';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { nodeClient, nodeService, TEXT } from './echo.js';
import { PROTOCOLS, routeOf } from './routes.js';

for (const kind of ['activemq', 'artemis', 'rabbitmq'] as const) {
  const pairs = PROTOCOLS[kind].flatMap((from) => PROTOCOLS[kind].map((to) => ({ from, to })));

  describeOnBroker(kind, `Node calls Node on ${kind}`, (broker) => {
    describe.each(pairs)('client on $from, service on $to', ({ from, to }) => {
      async function connect(jms: object) {
        const address = `jms:queue:${uniqueName()}`;
        const { requests, complaints } = await nodeService({ address, broker: routeOf(broker, to).connection });
        const client = await nodeClient({ address, broker: routeOf(broker, from).connection, jms });
        return { requests, complaints, client, operations: client.operations };
      }

      it.each(['temporary', 'named'])('text, bytes, a fault and one-way, with a %s reply queue', async (replyQueue) => {
        const { client, operations, requests, complaints } = await connect({
          replyToName: replyQueue === 'named' ? uniqueName() : undefined,
        });
        for (const messageType of ['text', 'bytes'] as const) {
          const { value, context } = await client.call('echo', { text: TEXT }, { jms: { messageType } });
          expect([value, context.response.jms?.messageType]).toEqual([{ text: TEXT }, messageType]);
        }
        await expect(operations.refuse!({ text: TEXT })).rejects.toMatchObject({
          code: 'Sender',
          detail: { refusal: TEXT },
        });
        await operations.note!({ text: TEXT }, { jms: { priority: 7 }, transportHeaders: { tenant: 'Zürich' } });
        const note = { operation: 'note', text: TEXT, jms: { priority: 7 }, properties: { tenant: 'Zürich' } };
        await expect.poll(() => requests.at(-1)).toMatchObject(note);
        expect(requests.map(({ operation }) => operation)).toEqual(['echo', 'echo', 'refuse', 'note']);
        expect(complaints).toEqual([]);
      });

      it('correlation by message id, or the reason why not', async () => {
        const connecting = connect({ correlation: 'message-id' });
        if (from === 'stomp') return expect(connecting).rejects.toMatchObject({ code: 'UNSUPPORTED' });
        const { operations, requests, complaints } = await connecting;
        if (kind !== 'activemq' || from !== 'amqp' || to !== 'stomp') {
          return expect(await operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
        }
        const reason = expect.stringContaining('cannot take a STOMP acknowledgement');
        await expect(operations.echo!({ text: TEXT })).rejects.toMatchObject({ code: 'Receiver', reason });
        expect(complaints).toContainEqual(reason);
        expect(requests).toEqual([]);
      });
    });
  });
}
