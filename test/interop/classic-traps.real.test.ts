import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Broker, describeOnBroker, startBroker, uniqueName } from '../support/brokers.js';
import { cxfPeer, jmsPeer, springPeer, usePeer } from '../support/peers.js';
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

    it('is named in the error of a call that Spring-WS cannot read', async () => {
      const { address, serve } = springPeer(peer, { broker, queue: uniqueName() });
      await serve();
      const { logger, complaints } = complaintLog();
      const { operations } = await nodeClient({ address, broker: broker.urls.amqp, logger });
      await expect.poll(() => complaints).toEqual([REMEDY]);
      await expect(operations.echo!({ text: TEXT }, { timeout: 300 })).rejects.toMatchObject({ message: REMEDY });
    });

    it('is named in the log of a service whose replies CXF cannot read', async () => {
      const address = `jms:queue:${uniqueName()}`;
      const { complaints } = await nodeService({ address, broker: broker.urls.amqp });
      expect(await cxfPeer(peer, { address, broker }).call('echo', TEXT)).toEqual([
        { error: expect.stringContaining("Couldn't parse") },
      ]);
      await expect.poll(() => complaints).toEqual([REMEDY]);
    });

    it('still serves peers that are all on AMQP', async () => {
      const address = `jms:queue:${uniqueName()}`;
      await cxfPeer(peer, { address, broker: { ...broker, client: 'qpid' } }).serve();
      const { operations } = await nodeClient({ address, broker: broker.urls.amqp, logger: complaintLog().logger });
      expect(await operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
    });
  });

  describeOnBroker('activemq', 'a STOMP service and a sender on Qpid JMS', (broker) => {
    it('says why the request stays with the broker, and serves the next', async () => {
      const queue = uniqueName();
      const address = `jms:queue:${queue}`;
      const { requests, complaints } = await nodeService({ address, broker: broker.urls.stomp });
      await jmsPeer(peer, { ...broker, client: 'qpid' }).send(queue, { body: '<unread/>' });
      expect(await cxfPeer(peer, { address, broker }).call('echo', TEXT)).toEqual([{ text: TEXT }]);
      expect(requests).toHaveLength(1);
      expect(complaints).toEqual([expect.stringContaining('cannot take a STOMP acknowledgement')]);
    });
  });
});
