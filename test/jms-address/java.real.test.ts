import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { hasCode } from '../../src/errors.js';
import { requestUriOf } from '../../src/transports/jms/binding/request-uri.js';
import { parseProperties } from '../../src/transports/jms/naming/properties.js';
import { parseJmsUri } from '../../src/transports/jms/uri.js';
import { usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { ARTEMIS, broker, CLASSIC, QPID, resolve } from './support.js';

describeWith('java', 'addresses and names, compared with Java', () => {
  const peer = usePeer({ sources: [fileURLToPath(new URL('java', import.meta.url))] });

  it('CXF accepts the request URI of every form', async () => {
    const variants = {
      'jms:jndi-topic:dynamicTopics/t?messageType=bytes&gzip=true': 'jndi',
      "jms:topic:né😀 %3F%26?ü=100%25+'&empty=&Priority=high&jmsVariant=x&DeliveryMode=x": 'topic',
      'jms:Orders?messageType=TEXT_MESSAGE': 'queue',
      'jms:/Quotes%?transport.jms.DestinationType=topic&java.naming.provider.url=tcp://h:1': 'jndi',
      'jms:/queue?destination=jms/Q&connectionFactory=cf&deliveryMode=1': 'jndi',
      'jms:/queue?destination=Q@QM&initialContextFactory=com.ibm.mq.jms.Nojndi': 'queue',
    };
    const uris = Object.keys(variants).map((address) => requestUriOf(parseJmsUri(address)));
    expect(await peer.run('Naming.variants', uris)).toEqual(Object.values(variants));
    await expect(peer.run('Naming.variants', ['jms:queue:a?Priority=high'])).rejects.toThrow(/Exception/);
  });

  it('properties are read as java.util.Properties reads them', async () => {
    const unit = fc.constantFrom(...'\\\\abtn=: \t\f\r\n\n#!é', '\\u00e9', '\\u0', '\\\n', '\\\r\n');
    // Each text gets a last line, as Java makes a nameless entry of a lone backslash at the very end.
    const texts = fc
      .sample(fc.string({ unit, maxLength: 16, size: 'max' }), { seed: 3, numRuns: 1500 })
      .map((text) => `${text}\nend`);
    const ours = texts.map((text) => {
      try {
        return Object.fromEntries(parseProperties(text, 'text'));
      } catch (error) {
        if (hasCode(error, 'INVALID_ENCODING')) return null;
        throw error;
      }
    });
    expect(ours).toEqual(await peer.run('Naming.properties', texts));
  });

  it.each([{}, { brokerURL: 'tcp://shared:1' }])("Classic's factories lead to its brokers, with %o", async (shared) => {
    const jndi = {
      'java.naming.factory.initial': CLASSIC,
      'java.naming.provider.url': 'tcp://provider:1',
      connectionFactoryNames: 'a, b, c',
      'connection.b.brokerURL': 'tcp://b:1',
      'connection.c.java.naming.provider.url': 'tcp://c:1',
      ...shared,
    };
    const names = ['a', 'b', 'c'];
    const ours = await Promise.all(
      names.map((name) => resolve(`jms:queue:q?jndiConnectionFactoryName=${name}`, { jndi })),
    );
    expect(ours.map(({ broker }) => broker.url)).toEqual(
      await peer.run('Naming.brokerUrls', { environment: jndi, names }),
    );
    expect(ours.flatMap(({ warnings }) => warnings)).toEqual([]);
  });

  it.each([CLASSIC, ARTEMIS, QPID])('destinations are those of %s', async (factory) => {
    const jndi = { 'java.naming.factory.initial': factory, 'queue.jms/In': 'orders.in', 'topic.News': 'news.all' };
    const names = ['jms/In', 'News', 'dynamicQueues/a.b', 'dynamicTopics/c'];
    const ours = await Promise.all(
      names.map(async (name) => (await resolve(`jms:jndi:${name}`, { broker, jndi })).destination),
    );
    expect(ours).toEqual(await peer.run('Naming.destinations', { environment: jndi, names }));
  });
});
