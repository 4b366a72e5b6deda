import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { PRODUCT_NAMES, PROTOCOL_NAMES, requireCapability } from '../../../src/drivers/capabilities.js';
import type { Capability, ConsumeOptions, DriverConnection } from '../../../src/drivers/driver.js';
import { uniqueName } from '../../../src/testing/names.js';
import { type Bench, bodies, message, numbered, type Scenario, until } from './bench.js';
import { crash } from './network.js';

interface Proof {
  /** The heading of its column in docs/brokers.md. */
  readonly column: string;
  /** What a consumer asks for, which a driver without the capability must refuse. */
  readonly request?: (bench: Bench) => Partial<ConsumeOptions>;
  show(bench: Bench, connection: DriverConnection): Promise<void>;
}

/** What each of two consumers gets of twelve messages in three groups. */
async function shareGroups(bench: Bench, connection: DriverConnection) {
  const queue = await bench.queue(connection);
  const inboxes = [await bench.listen(connection, queue), await bench.listen(await bench.connect(), queue)];
  for (const text of numbered(12)) {
    const properties = { JMSXGroupID: `group-${Number(text) % 3}`, JMSXGroupSeq: Number(text) + 1 };
    await connection.send(queue, message(text, { properties }), true);
  }
  await until(() => inboxes.flatMap(({ items }) => items).length === 12);
  return inboxes.map(({ items }) => items.map((delivery) => delivery.message));
}

const PROOFS: Record<Capability, Proof> = {
  topics: {
    column: 'Topics',
    request: (bench) => ({ destination: bench.topic() }),
    async show(bench, connection) {
      const topic = bench.topic();
      const early = await bench.listen(connection, topic, { ack: true });
      await connection.send(topic, message('first'), true);
      await early.first();
      const late = await bench.listen(await bench.connect(), topic, { ack: true });
      await connection.send(topic, message('second'), true);
      expect(bodies(await early.take(2))).toEqual(['first', 'second']);
      expect((await late.first()).message).toMatchObject({ body: 'second', destination: topic });
    },
  },

  durableSubscriptions: {
    column: 'Durable subscriptions',
    request: (bench) => ({ destination: bench.topic(), subscriptionName: 'audit' }),
    async show(bench, publisher) {
      const [topic, clientId, options] = [
        bench.topic(),
        uniqueName('client'),
        { subscriptionName: 'audit', ack: true },
      ];
      await expect(bench.listen(await bench.connect(), topic, options)).rejects.toMatchObject({
        code: 'INVALID_OPTION',
        message: expect.stringContaining('needs a client id'),
      });
      const first = await bench.connect({ clientId });
      await (await bench.listen(first, topic, options)).close();
      await first.close();
      await publisher.send(topic, message('kept', { persistent: true }), true);

      const second = await bench.connect({ clientId });
      const inbox = await bench.listen(second, topic, options);
      expect(bodies(await inbox.take(1))).toEqual(['kept']);
      await inbox.close();
      await second.unsubscribe('audit');
      await publisher.send(topic, message('missed', { persistent: true }), true);
      const anew = await bench.listen(second, topic, options);
      await publisher.send(topic, message('new', { persistent: true }), true);
      expect(bodies(await anew.take(1))).toEqual(['new']);
      await anew.close();
      await second.unsubscribe('audit');
    },
  },

  selectors: {
    column: 'Selectors',
    request: () => ({ selector: "colour = 'red'" }),
    async show(bench, connection) {
      const queue = await bench.queue(connection);
      const selector = "colour = 'it''s red' AND JMSCorrelationID LIKE 'mine-%'";
      const inbox = await bench.listen(connection, queue, { selector, ack: true });
      const send = (colour: string, correlationId: string) =>
        connection.send(queue, message(correlationId, { correlationId, properties: { colour } }), true);
      await send('blue', 'mine-1');
      await send("it's red", 'yours-2');
      await send("it's red", 'mine-3');
      expect(bodies(await inbox.take(1))).toEqual(['mine-3']);
      expect(bodies(await bench.drain(queue))).toEqual(['mine-1', 'yours-2']);
      await expect(bench.listen(connection, queue, { selector: 'colour = = 1' })).rejects.toMatchObject({
        code: expect.stringMatching(/^(INVALID_OPTION|BROKER_REFUSED)$/),
      });
    },
  },

  noLocal: {
    column: 'No-local',
    request: (bench) => ({ destination: bench.topic(), noLocal: true }),
    async show(bench, connection) {
      const topic = bench.topic();
      const inbox = await bench.listen(connection, topic, { noLocal: true, ack: true });
      await connection.send(topic, message('own'), true);
      await (await bench.connect()).send(topic, message('foreign'), true);
      expect(bodies(await inbox.take(1))).toEqual(['foreign']);
    },
  },

  sendingGroups: {
    column: 'Sending groups',
    async show(bench, connection) {
      const shares = await shareGroups(bench, connection);
      const groups = shares.flatMap((share) => [...new Set(share.map(({ body }) => Number(body) % 3))]);
      expect(groups.sort()).toEqual([0, 1, 2]);
    },
  },

  consumingGroups: {
    column: 'Consuming groups',
    async show(bench, connection) {
      for (const { body, properties } of (await shareGroups(bench, connection)).flat()) {
        expect(properties.JMSXGroupID).toBe(`group-${Number(body) % 3}`);
        expect(Number(properties.JMSXGroupSeq)).toBe(Number(body) + 1);
      }
    },
  },

  transactions: {
    column: 'Transactions',
    request: () => ({ transacted: true }),
    async show(bench, connection) {
      const [requests, replies] = [await bench.queue(connection), await bench.queue(connection)];
      await bench.sendAll(connection, requests, numbered(6), { persistent: true });
      const inbox = await bench.listen(connection, requests, { transacted: true, prefetch: 4 });
      const reply = (text: string) => ({ destination: replies, message: message(text, { persistent: true }) });
      const [a, b, , d] = await inbox.take(4);
      await Promise.all([d!.commit([reply('d1'), reply('d2')]), a!.commit([reply('a')]), b!.commit([])]);
      const [e, f] = (await inbox.take(6)).slice(4);
      const nowhere = { destination: { kind: 'queue', name: 'a,b' }, message: message('x') } as const;
      await expect(e!.commit([reply('e'), nowhere])).rejects.toMatchObject({ name: 'SoapJmsError' });
      await f!.commit([reply('f')]);
      await connection.close();
      expect(bodies(await bench.drain(replies)).sort()).toEqual(['a', 'd1', 'd2', 'f']);
      expect(bodies(await bench.drain(requests)).sort()).toEqual(['2', '4']);
    },
  },

  typedProperties: {
    column: 'Typed properties',
    async show(bench) {
      const properties = {
        yes: true,
        no: false,
        int: -(2 ** 31),
        large: 2 ** 31,
        fraction: 0.1,
        long: 2n ** 63n - 1n,
        smallLong: -1n,
        byte: -128,
        short: 300,
        float: 1.5,
        wholeDouble: 2,
      };
      const numberTypes = { byte: 'byte', short: 'short', float: 'float', wholeDouble: 'double' } as const;
      const received = await bench.roundTrip(message('x', { properties, numberTypes }));
      expect({ ...received.properties }).toEqual(properties);
      expect({ ...received.numberTypes }).toEqual(numberTypes);
    },
  },

  messageIdCorrelation: {
    column: 'Correlation by message id',
    async show(bench, client) {
      const service = await bench.connect();
      const [requests, replies] = [await bench.queue(service), await bench.queue(client)];
      const ids = [client.newMessageId(), client.newMessageId(), service.newMessageId()];
      expect(new Set(ids).size).toBe(3);
      await client.send(requests, message('ping', { messageId: ids[1] }), true);
      const [request] = await bench.drain(requests);
      await service.send(replies, message('pong', { correlationId: request!.messageId }), true);
      expect((await (await bench.listen(client, replies, { ack: true })).first()).message.correlationId).toBe(ids[1]);
    },
  },

  deliveryCount: {
    column: 'Delivery count',
    async show(bench, connection) {
      const queue = await bench.queue(connection);
      await connection.send(queue, message('poison', { persistent: true }), true);
      // Artemis counts only about every other death of an AMQP consumer.
      const lives = connection.product === 'artemis' ? 100 : 3;
      const counts: number[] = [];
      while (counts.length < lives && !counts.includes(3)) counts.push((await crash(bench, queue)).deliveryCount);
      expect(counts.filter((count, index) => count !== counts[index - 1])).toEqual([1, 2, 3]);
    },
  },
};

/** The row of the feature table in docs/brokers.md, by column. */
function documented({ protocol, product }: DriverConnection): Record<string, string | undefined> {
  const rows = readFileSync(new URL('../../../docs/brokers.md', import.meta.url), 'utf8')
    .split('\n')
    .map((line) => line.split('|').map((cell) => cell.trim().replaceAll('`', '')));
  const columns = rows.find((cells) => cells.includes(PROOFS.topics.column))!;
  const row = rows.find((cells) => cells[1] === PROTOCOL_NAMES[protocol] && cells[2] === PRODUCT_NAMES[product]);
  return Object.fromEntries(columns.map((column, index) => [column, row?.[index]]));
}

export function capabilityScenarios(scenario: Scenario) {
  for (const [capability, proof] of Object.entries(PROOFS) as [Capability, Proof][]) {
    scenario(`${capability}: works or is refused with its reason, as documented`, async (bench) => {
      const connection = await bench.connect({ clientId: uniqueName('client') });
      const reason = connection.capabilities[capability];
      expect(documented(connection)[proof.column]).toMatch(reason === true ? /^yes\b/ : /^no\b/);
      if (reason === true) return proof.show(bench, connection);

      expect(() => requireCapability(connection, capability, 'This')).toThrow(reason.replace(/\.$/, ''));
      if (proof.request === undefined) return;
      const consuming = bench.listen(connection, await bench.queue(connection), proof.request(bench));
      await expect(consuming).rejects.toMatchObject({ code: 'UNSUPPORTED' });
    });
  }
}
