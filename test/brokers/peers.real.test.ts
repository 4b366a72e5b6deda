// Java against Java: when one of these fails, the fault is in a peer or a broker's set-up, and not in soapjms.
import { describe, expect, it, onTestFinished } from 'vitest';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { cxfPeer, jmsPeer, jndiAddress, type PeerBroker, springPeer, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';

const TEXT = 'Grüße, 世界 𝄞 <&>';
// Classic's Java client garbles characters beyond U+FFFF in a property or a map, even between Java peers.
const PROPERTY = 'Grüße, 世界';

async function closedAfterTest<Service extends { close(): Promise<void> }>(starting: Promise<Service>) {
  const service = await starting;
  onTestFinished(() => service.close());
  return service;
}

describeWith('java', 'the Java peers', () => {
  const peer = usePeer({ sources: ['generated-echo'], wsdls: ['core/echo.wsdl'] });

  it('reports a Java exception', async () => {
    await expect(peer.run('Jms.fly')).rejects.toThrow('NoSuchMethodException: Jms.fly');
  });

  function answersRequests(broker: PeerBroker) {
    it('answers a request on a temporary queue', async () => {
      const jms = jmsPeer(peer, broker);
      const queue = uniqueName();
      await closedAfterTest(jms.respond(queue));
      const { messageId, reply } = await jms.request(queue, { body: TEXT, properties: { note: PROPERTY } });
      expect(reply).toMatchObject({ body: TEXT, correlationId: messageId, properties: { note: PROPERTY } });
    });
  }

  function carriesEveryType(broker: PeerBroker) {
    it('carries every type of body and property', async () => {
      const jms = jmsPeer(peer, broker);
      const queue = uniqueName();
      const properties = { s: PROPERTY, b: true, y: -1, h: 300, i: 70_000, l: 2n ** 60n + 1n, f: 0.5, d: 0.1 };
      const propertyTypes = { y: 'byte', h: 'short', f: 'float' } as const;
      for (const bodyType of ['text', 'bytes', 'map', 'stream', 'object'] as const) {
        const body = bodyType === 'bytes' ? Buffer.of(0, 255) : PROPERTY;
        const message = { body, bodyType, properties, propertyTypes, priority: 7, type: 'order' };
        const messageId = await jms.send(queue, message);
        expect(await jms.receive(queue)).toMatchObject({ ...message, messageId, persistent: true });
      }
    });
  }

  for (const kind of ['activemq', 'artemis'] as const) {
    describeOnBroker(kind, `on ${kind}`, (broker) => {
      describe.each(['native', 'qpid'] as const)('plain JMS on the %s client', (client) => {
        answersRequests({ ...broker, client });
        carriesEveryType({ ...broker, client });
      });

      it.each(['1.1', '1.2'] as const)('CXF calls CXF in SOAP %s', async (soapVersion) => {
        const cxf = cxfPeer(peer, { address: jndiAddress(broker, uniqueName()), soapVersion, gzip: true });
        const service = await closedAfterTest(cxf.serve());
        const large = TEXT.repeat(200);
        expect(await cxf.call('echo', large)).toEqual([{ text: large }]);
        expect(await service.received()).toMatchObject([{ contentEncoding: 'gzip' }]);
        expect(await cxf.call('refuse', 'no')).toEqual([{ fault: { reason: 'no', detail: 'no' } }]);
        expect(await cxf.call('crash', 'oh')).toMatchObject([
          { fault: { code: expect.stringMatching(/}(Server|Receiver)$/) } },
        ]);
        expect(await cxf.call('note', 'hello')).toEqual([{}]);
        await expect
          .poll(() => service.received())
          .toContainEqual({ operation: 'note', text: 'hello', contentEncoding: 'gzip' });
      });

      it.each(['1.1', '1.2'] as const)('Spring-WS calls Spring-WS in SOAP %s', async (soapVersion) => {
        const spring = springPeer(peer, { broker, queue: uniqueName(), soapVersion });
        const service = await closedAfterTest(spring.serve());
        expect(await spring.call('echo', TEXT, 'b')).toEqual([{ text: TEXT }, { text: 'b' }]);
        expect(await spring.call('refuse', 'no')).toMatchObject([{ fault: { reason: 'no', detail: 'no' } }]);
        expect(await spring.call('note', 'hello')).toEqual([{}]);
        await expect.poll(async () => (await service.received()).at(-1)).toMatchObject({ operation: 'note' });
      });

      it('a client from wsdl2java calls CXF', async () => {
        const address = jndiAddress(broker, uniqueName());
        await closedAfterTest(cxfPeer(peer, { address }).serve());
        expect(await peer.run('GeneratedEcho.echo', { address, text: TEXT })).toBe(TEXT);
      });
    });
  }

  describeOnBroker('rabbitmq', 'on rabbitmq', (broker) => {
    answersRequests(broker);

    it('CXF serves a one-way call from CXF', async () => {
      const cxf = cxfPeer(peer, { broker, address: `jms:queue:${uniqueName()}` });
      const service = await closedAfterTest(cxf.serve());
      expect(await cxf.call('note', TEXT)).toEqual([{}]);
      await expect.poll(() => service.received()).toEqual([{ operation: 'note', text: TEXT }]);
    });

    it('CXF cannot wait for a reply, as it needs a selector', async () => {
      const cxf = cxfPeer(peer, { broker, address: `jms:queue:${uniqueName()}?replyToName=${uniqueName()}` });
      expect(await cxf.call('echo', TEXT)).toEqual([
        { error: expect.stringContaining('UnsupportedOperationException') },
      ]);
    });
  });
});
