import { describe, expect, it, onTestFinished } from 'vitest';
import type { Delivery, DriverConnection } from '../../src/drivers/driver.js';
import { describeOnBroker, sharedBroker, startBroker, uniqueName } from '../support/brokers.js';
import { describeWith } from '../support/requirements.js';
import { Bench, bodies, Inbox, message, scenariosOn, until } from './conformance/bench.js';

const LISTS = {
  activemq: (urls: string[]) => `failover:(${urls})?randomize=false&initialReconnectDelay=10`,
  artemis: (urls: string[]) => `(${urls})?ha=true&reconnectAttempts=-1`,
};

for (const [product, listOf] of Object.entries(LISTS) as ['activemq' | 'artemis', typeof LISTS.activemq][]) {
  describeWith(product, `two ${product} brokers`, () => {
    it('a link moves to the second when the first is killed, and back for what that one kept', async () => {
      const first = await startBroker(product);
      const bench = new Bench({ url: first.url, protocol: product === 'artemis' ? 'amqp10' : 'openwire', product });
      onTestFinished(() => bench.close().then(() => first.stop()));
      const second = await bench.relay(sharedBroker(product)!.url);
      const [queue, inbox] = [{ kind: 'queue', name: uniqueName() } as const, new Inbox<Delivery>()];
      const setUp = async (connection: DriverConnection) => {
        await connection.consume({ destination: queue, prefetch: 5 }, inbox.add);
        return connection;
      };
      const { link } = bench.link({ url: listOf([first.url, second.url]) }, { setUp });
      const arriveAt = (url: string) => until(() => link.status.state === 'connected' && link.status.url === url);
      await link.start();
      await link.current!.send(queue, message('on the first', { persistent: true }), true);
      await inbox.first();

      await first.kill();
      await arriveAt(second.url);
      await link.current!.send(queue, message('on the second'), true);
      await inbox.take(2);

      second.refuse();
      await first.restart();
      await arriveAt(first.url);
      expect(bodies(await inbox.take(3))).toEqual(['on the first', 'on the second', 'on the first']);
      expect(link.current?.protocol).toBe(bench.pair.protocol);
    }, 120_000);
  });
}

describe('the choice of protocol', () => {
  const withScheme = (scheme: string, url: string) => url.replace(/^[^:]+/, scheme);

  describeOnBroker('rabbitmq', 'on RabbitMQ', ({ url, username, password }) => {
    const scenario = scenariosOn({ url, username, password, protocol: 'amqp091', product: 'rabbitmq' });

    scenario('amqp:// becomes AMQP 0-9-1, and stays so without asking again', async (bench) => {
      const relay = await bench.relay(withScheme('amqp', url));
      const { link } = bench.link({ url: relay.url });
      await link.start();
      const [first, attempts] = [link.current, relay.accepted];
      relay.cut();
      await until(() => link.current && link.current !== first);
      expect([first?.protocol, link.current?.protocol, relay.accepted]).toEqual(['amqp091', 'amqp091', attempts + 1]);
    });

    scenario('tcp:// is told what answered', async (bench) => {
      // RabbitMQ 4 answers an unknown protocol in AMQP 1.0, and amqp:// then finds 0-9-1 as above.
      await expect(bench.connect({ url: withScheme('tcp', url) })).rejects.toThrow(
        /AMQP 0-9-1 \(RabbitMQ\)|AMQP 1\.0\. Use amqp:/,
      );
    });
  });

  describeOnBroker('activemq', 'on Classic', ({ url, urls }) => {
    const scenario = scenariosOn({ url, protocol: 'openwire', product: 'activemq' });

    for (const [scheme, port, answer] of [
      ['amqp', url, 'OpenWire (ActiveMQ Classic)'],
      ['amqp', urls.stomp!, 'STOMP'],
      ['tcp', urls.amqp!, 'AMQP 1.0'],
    ] as const) {
      scenario(`${scheme}:// is told that ${answer} answered`, async (bench) => {
        await expect(bench.connect({ url: withScheme(scheme, port) })).rejects.toMatchObject({
          code: 'WRONG_PROTOCOL',
          message: expect.stringContaining(`what answered is ${answer}`),
        });
      });
    }
  });
});
