import { expect, it, onTestFinished } from 'vitest';
import { createClient, serve } from '../../src/index.js';
import { uniqueName } from '../../src/testing/names.js';
import { contract, definitions, load, messagesOf } from './contracts.js';

/** Serves and calls a contract, and gives the JMS headers that the service saw. */
async function roundTrip(xml: string, options: { address?: string; broker?: string } = {}) {
  const wsdl = await load(xml);
  let seen: unknown;
  const server = await serve({
    wsdl,
    ...options,
    service: {
      ping(text, { request }) {
        seen = request.jms;
        return `${text}!`;
      },
    },
  });
  onTestFinished(() => server.close());
  await using client = await createClient({ wsdl, ...options });
  expect(await client.operations.ping!('a')).toBe('a!');
  return seen;
}

const newBroker = () => `vm://${uniqueName('contracts')}`;

it("needs nothing but a WSDL in CXF's older dialect", async () => {
  const port = `<cxf:address jndiConnectionFactoryName="ConnectionFactory" jndiDestinationName="dynamicQueues/in" jndiReplyDestinationName="dynamicQueues/out">
      <cxf:JMSNamingProperty name="java.naming.factory.initial" value="org.apache.activemq.jndi.ActiveMQInitialContextFactory"/>
      <cxf:JMSNamingProperty name="java.naming.provider.url" value="${newBroker()}"/></cxf:address>
    <cxf:server messageSelector="JMSPriority = 4"/>`;
  expect(await roundTrip(contract({ port }))).toMatchObject({
    messageType: 'text',
    destination: { name: 'in' },
    replyTo: { name: 'out' },
  });
});

it("sends text to the queue that TIBCO's dialect names", async () => {
  const port = `<soap:address location=""/><tib:connectionFactory>QueueConnectionFactory</tib:connectionFactory>
    <tib:targetAddress destination="queue">A.B</tib:targetAddress>`;
  expect(await roundTrip(contract({ port }), { broker: newBroker() })).toMatchObject({
    messageType: 'text',
    destination: { name: 'A.B' },
  });
});

it('serves and calls a bare port type at a given address', async () => {
  const seen = await roundTrip(definitions(messagesOf({})), { address: 'jms:queue:q', broker: newBroker() });
  expect(seen).toMatchObject({ messageType: 'bytes' });
});
