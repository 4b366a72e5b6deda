import { SoapFault } from 'soapjms';
import { expect, it } from 'vitest';
import { describeOnBroker } from '../support/brokers.js';
import { onQueue, rejection } from '../support/endpoints.js';
import { ECHO_NAMESPACE, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';

const TEXT = 'Grüße, 世界 😀';
const element = (name: string) => `<${name} xmlns="${ECHO_NAMESPACE}"><text>${TEXT}</text></${name}>`;

describeWith('java', "CXF's XML binding", () => {
  const peer = usePeer({ sources: ['plain-xml'] });

  describeOnBroker('activemq', 'on Classic', (broker) => {
    it('answers Node with a result, a declared fault and an undeclared one', async () => {
      const site = onQueue({ url: broker.url });
      await peer.run('PlainXml.serve', { address: `jms:queue:${site.queue}`, broker });
      const client = await site.client({ soapVersion: 'none' });
      const { message } = await client.invoke(element('echo'));
      expect([message.payloadName, message.payload?.text]).toEqual([`{${ECHO_NAMESPACE}}echoResponse`, TEXT]);
      expect(await rejection(client.invoke(element('refuse')))).toMatchObject({
        reason: expect.stringContaining(TEXT),
        detail: { localName: 'refusal', text: TEXT },
      });
      expect(await rejection(client.invoke(element('crash')))).toMatchObject({
        code: 'Receiver',
        reason: expect.stringContaining(TEXT),
      });
    });

    it('reads the same three from Node', async () => {
      const site = onQueue({ url: broker.url });
      await site.serve({
        soapVersion: 'none',
        provider: {
          mode: 'payload',
          invoke: (payload: any) => {
            if (payload.localName === 'echo') return element('echoResponse');
            const detail =
              payload.localName === 'refuse' ? `<refusal xmlns="${ECHO_NAMESPACE}">why</refusal>` : undefined;
            throw new SoapFault({ code: 'Receiver', reason: TEXT, detail });
          },
        },
      });
      const endpoint = { address: `jms:queue:${site.queue}`, broker };
      const call = (operation: string) => peer.run('PlainXml.call', { endpoint, operation, text: TEXT });
      expect(await call('echo')).toEqual({ text: TEXT });
      expect(await call('refuse')).toEqual({ fault: { reason: TEXT, detail: 'why' } });
      expect(await call('crash')).toEqual({ error: expect.stringContaining(`XMLFault: ${TEXT}`) });
    });
  });
});
