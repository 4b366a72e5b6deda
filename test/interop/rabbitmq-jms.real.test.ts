import { expect, it } from 'vitest';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { cxfPeer, ECHO_NAMESPACE, jmsPeer, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { nodeClient, nodeService, TEXT } from './echo.js';
import { routeOf } from './routes.js';

const REQUEST = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>
  <echo xmlns="${ECHO_NAMESPACE}"><text>Grüße 𝄞</text></echo></s:Body></s:Envelope>`;

describeWith('java', "RabbitMQ's JMS client", () => {
  const peer = usePeer();

  describeOnBroker('rabbitmq', 'and Node', (broker) => {
    const { connection } = routeOf(broker, 'rabbitmq');

    it.each([
      { client: 'native', bodyType: 'text', reply: 'temporary-queue' },
      { client: 'native', bodyType: 'bytes', reply: 'queue' },
      { client: 'defaults', bodyType: 'bytes', reply: 'temporary-queue' },
    ] as const)('Java ($client) calls Node with $bodyType and a $reply', async ({ client, bodyType, reply: kind }) => {
      const queue = uniqueName();
      await nodeService({ address: `jms:queue:${queue}`, broker: connection });
      const request = { body: REQUEST, bodyType, replyTo: { kind, name: uniqueName() } };
      const { messageId, reply } = await jmsPeer(peer, { ...broker, client }).request(queue, request);
      expect(reply).toMatchObject({ bodyType, correlationId: messageId });
      expect(String(reply?.body)).toContain('>Grüße 𝄞<');
    });

    it('Node calls CXF on that client with nothing set', async () => {
      const address = `jms:queue:${uniqueName()}`;
      await cxfPeer(peer, { address, broker: { ...broker, client: 'defaults' } }).serve();
      const client = await nodeClient({ address, broker: connection });
      expect(await client.operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
    });
  });
});
