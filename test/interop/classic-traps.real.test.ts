import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Broker, describeOnBroker, startBroker, uniqueName } from '../support/brokers.js';
import { onQueue, rejection } from '../support/endpoints.js';
import { cxfPeer, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { complaintLog, nodeClient, nodeService, TEXT } from './echo.js';

const REMEDY = expect.stringContaining('transport.transformer=jms');

describeWith('java', 'where ActiveMQ Classic does not let two protocols meet', () => {
  const peer = usePeer();

  describeWith('activemq', 'an AMQP connector with the transformer that it ships with', () => {
    let broker: Broker;
    beforeAll(async () => {
      broker = await startBroker('activemq', { amqpTransformer: 'native' });
    });
    afterAll(() => broker?.stop());

    it('stops a client and a service at start-up, with the remedy', async () => {
      const options = { address: `jms:queue:${uniqueName()}`, broker: broker.urls.amqp };
      await expect(nodeClient(options)).rejects.toMatchObject({ code: 'UNSUPPORTED', message: REMEDY });
      await expect(nodeService(options)).rejects.toMatchObject({ code: 'UNSUPPORTED', message: REMEDY });
    });

    it('does give CXF on OpenWire replies that it cannot read', async () => {
      const address = `jms:queue:${uniqueName()}`;
      await nodeService({ address, broker: `${broker.urls.amqp}?peers=amqp` });
      expect(await cxfPeer(peer, { address, broker }).call('echo', TEXT)).toEqual([
        { error: expect.stringContaining("Couldn't parse") },
      ]);
    });

    it('still serves peers that are all on AMQP', async () => {
      const address = `jms:queue:${uniqueName()}`;
      await cxfPeer(peer, { address, broker: { ...broker, client: 'qpid' } }).serve();
      const url = broker.urls.amqp!;
      for (const settings of [{ url: `${url}?peers=amqp` }, { url, product: 'qpid' as const }]) {
        const { operations } = await nodeClient({ address, broker: settings });
        expect(await operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
      }
    });
  });

  describeOnBroker('activemq', 'STOMP and a peer on Qpid JMS', (broker) => {
    const qpid = { ...broker, client: 'qpid' } as const;
    const REASON = expect.stringContaining('cannot take a STOMP acknowledgement');

    it('a service gives each caller the reason, beyond its prefetch, and serves the next', async () => {
      const address = `jms:queue:${uniqueName()}`;
      const { requests, complaints } = await nodeService({ address, broker: broker.urls.stomp, concurrency: 1 });
      expect(await cxfPeer(peer, { address, broker: qpid }).call('echo', 'a', 'b', 'c')).toMatchObject(
        Array(3).fill({ fault: { reason: REASON } }),
      );
      expect(await cxfPeer(peer, { address, broker }).call('echo', TEXT)).toEqual([{ text: TEXT }]);
      expect(requests).toHaveLength(1);
      expect(complaints).toContainEqual(REASON);
    });

    it('a client gets a reply that has to stay on its named queue', async () => {
      const address = `jms:queue:${uniqueName()}`;
      await cxfPeer(peer, { address, broker: qpid }).serve();
      const { logger, complaints } = complaintLog();
      const client = await nodeClient({
        address,
        broker: broker.urls.stomp,
        jms: { replyToName: uniqueName() },
        logger,
      });
      expect(await client.operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
      expect(complaints).toEqual([REASON]);
    });
  });
});

describeWith('activemq', 'a size limit that Classic announces only to OpenWire', () => {
  const large = `<large>${'x'.repeat(3_000_000)}</large>`;
  let broker: Broker;
  beforeAll(async () => {
    broker = await startBroker('activemq', { configure: (text) => text.replaceAll('104857600', '2000000') });
  });
  afterAll(() => broker?.stop());

  it.each(['amqp', 'stomp'] as const)(
    'over %s, a reply beyond it is given up and the service goes on',
    async (door) => {
      const { serve, client, logger } = onQueue(broker.urls[door]);
      const invoke = (payload: any) => (payload.localName === 'more' ? large : payload);
      const server = await serve({ provider: { mode: 'payload', invoke } });
      const caller = await client();
      caller.invoke('<more/>').catch(() => {});
      const reasons = () => logger.lines.map(({ fields }) => String(fields.err));
      await expect.poll(reasons).toContainEqual(expect.stringContaining('raise wireFormat.maxFrameSize'));
      expect((await caller.invoke('<next/>')).message.payloadName).toBe('next');
      expect(server.stats.deadLetters).toBe(0);
      expect(await rejection(caller.invoke(large))).toMatchObject({ code: 'BROKER_REFUSED', undelivered: true });
    },
  );
});
