import { expect } from 'vitest';
import type { Destination, OpaqueBody, ReceivedMessage } from '../../../src/drivers/message.js';
import { describeOnBroker, uniqueName } from '../../support/brokers.js';
import { jmsPeer, usePeer } from '../../support/peers.js';
import { describeWith } from '../../support/requirements.js';
import { type Bench, message, scenariosOn } from '../conformance/bench.js';

const TEXTS = ['', 'plain', 'nul \0, é, € and 😀', '😀 long '.repeat(20_000)];
const BYTES = [Buffer.alloc(0), Buffer.from([0, 255, 128]), Buffer.alloc(300_000, 'bytes')];
const properties = {
  text: 'é€😀',
  long: '€😀'.repeat(9000),
  flag: true,
  b: -3,
  s: 300,
  i: 7,
  l: -(2n ** 63n),
  f: 0.5,
  d: 2,
};
const numberTypes = { b: 'byte', s: 'short', f: 'float', d: 'double' } as const;
const headers = {
  correlationId: 'c-😀',
  type: 'order',
  priority: 7,
  persistent: true,
  replyTo: { kind: 'topic', name: 'back' },
} as const;

const newQueue = (): Destination => ({ kind: 'queue', name: uniqueName('java') });
const comparable = (body: unknown) => (body instanceof Uint8Array ? [Buffer.from(body).toString('base64')] : body);

describeOnBroker('activemq', 'OpenWire', (broker) =>
  describeWith('java', "with ActiveMQ's Java client", () => {
    const peer = usePeer();
    const java = (compress = false) => jmsPeer(peer, { ...broker, compress });
    const scenario = scenariosOn({ url: broker.url, protocol: 'openwire', product: 'activemq' });

    async function receiveFrom(bench: Bench, queue: Destination, count = 1): Promise<ReceivedMessage[]> {
      const inbox = await bench.listen(await bench.connect(), queue, { ack: true });
      return (await inbox.take(count)).map((delivery) => delivery.message);
    }

    scenario('Java reads our text and bytes', async (bench) => {
      const [connection, queue] = [await bench.connect(), newQueue()];
      for (const body of [...TEXTS, ...BYTES]) {
        await connection.send(queue, message(body), true);
        expect(comparable((await java().receive(queue))?.body)).toEqual(comparable(body));
      }
    });

    scenario('a header is sent only if the broker can hand it to Java', async (bench) => {
      const [connection, queue] = [await bench.connect(), newQueue()];
      const send = (size: number) => connection.send(queue, message('a', { correlationId: 'c'.repeat(size) }), true);
      await expect(send(32_767)).rejects.toMatchObject({ code: 'INVALID_VALUE', undelivered: true });
      await send(32_766);
      expect((await java().receive(queue))?.correlationId).toHaveLength(32_766);
    });

    for (const compress of [false, true]) {
      scenario(`we read Java's ${compress ? 'compressed ' : ''}text and bytes`, async (bench) => {
        const [queue, sent] = [newQueue(), [...TEXTS, ...BYTES]];
        for (const body of sent) await java(compress).send(queue, { body });
        expect((await receiveFrom(bench, queue, sent.length)).map(({ body }) => comparable(body))).toEqual(
          sent.map(comparable),
        );
      });
    }

    scenario('Java reads our headers, id, group and typed properties', async (bench) => {
      const [connection, queue] = [await bench.connect(), newQueue()];
      const fields = { ...headers, messageId: connection.newMessageId(), expiration: Date.now() + 600_000 };
      await connection.send(
        queue,
        message('', { ...fields, properties: { ...properties, JMSXGroupID: 'g' }, numberTypes }),
        true,
      );
      expect(await java().receive(queue, { selector: "JMSXGroupID = 'g' AND i = 7 AND text = 'é€😀'" })).toMatchObject({
        ...fields,
        properties,
        propertyTypes: { ...numberTypes, text: 'string', flag: 'boolean', i: 'int', l: 'long' },
      });
    });

    scenario("we read Java's headers, id, group and typed properties", async (bench) => {
      const queue = newQueue();
      const sent = { ...properties, JMSXGroupID: 'g', JMSXGroupSeq: 2 };
      const messageId = await java().send(queue, {
        ...headers,
        timeToLive: 600_000,
        properties: { ...sent, none: null },
        propertyTypes: numberTypes,
      });
      const [received] = await receiveFrom(bench, queue);
      expect(received).toMatchObject({ ...headers, messageId, numberTypes, expiration: received!.timestamp + 600_000 });
      expect(received!.properties).toEqual(sent);
    });

    scenario('other kinds of body stay opaque, and reach Java unchanged when sent on', async (bench) => {
      const connection = await bench.connect();
      for (const bodyType of ['map', 'stream', 'object', 'empty'] as const) {
        const [from, to] = [newQueue(), newQueue()];
        await java(bodyType === 'map').send(from, { bodyType, body: 'inside' });
        const [received] = await receiveFrom(bench, from);
        expect((received!.body as OpaqueBody).type).toBe(bodyType);
        await connection.send(to, message(received!.body), true);
        expect(await java().receive(to)).toMatchObject(
          bodyType === 'empty' ? { bodyType } : { bodyType, body: 'inside' },
        );
      }
    });

    scenario("we answer on Java's temporary queue, under its message id", async (bench) => {
      const [connection, queue] = [await bench.connect(), newQueue()];
      await connection.consume({ destination: queue, prefetch: 1 }, (delivery) => {
        void connection.send(
          delivery.message.replyTo!,
          message('pong', { correlationId: delivery.message.messageId }),
          false,
        );
        delivery.ack();
      });
      const { messageId, reply } = await java().request(queue, { body: 'ping' });
      expect(reply).toMatchObject({ body: 'pong', correlationId: messageId });
    });

    scenario("Java's first reply reaches each of 500 brand-new temporary queues", async (bench) => {
      const queue = newQueue();
      await java().respond(queue);
      const callOnNewQueues = async () => {
        const connection = await bench.connect();
        for (let count = 0; count < 100; count++) {
          let onReply = (_reply: ReceivedMessage) => {};
          const reply = new Promise<ReceivedMessage>((resolve) => {
            onReply = resolve;
          });
          const temporary = await connection.consumeTemporary(onReply);
          const messageId = connection.newMessageId();
          void connection.send(queue, message('ping', { messageId, replyTo: temporary.destination }), false);
          expect((await reply).correlationId).toBe(messageId);
          await temporary.close();
        }
      };
      await Promise.all(Array.from({ length: 5 }, callOnNewQueues));
      expect(peer.log()).not.toContain('deleted Destination');
    });
  }),
);
