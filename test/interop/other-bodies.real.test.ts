import { SoapMessage } from 'soapjms';
import { expect, it } from 'vitest';
import { echo, onQueue } from '../support/endpoints.js';
import { jmsPeer, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { describeRoutes } from './routes.js';

const SUBCODE = '{http://www.w3.org/2010/soapjms/}unsupportedJMSMessageFormat';

describeWith('java', 'messages from Java that are neither text nor bytes', () => {
  const peer = usePeer();

  describeRoutes(['activemq', 'artemis'], ({ broker, protocol }) => {
    const java = jmsPeer(peer, broker);
    // Artemis does not hand a stream message to STOMP at all.
    const requestType = protocol === 'stomp' && broker.kind === 'artemis' ? 'map' : 'stream';
    const setUp = () => onQueue({ url: broker.urls[protocol]! });

    it.each([
      ['1002', '1.1', 'text/xml'],
      ['1102', '1.2', 'application/soap+xml'],
    ] as const)(`W3C case %s: a ${requestType} message gets its subcode in SOAP %s`, async (_id, soapVersion, type) => {
      const { serve, queue } = setUp();
      await serve({ soapVersion, provider: echo });
      const properties = {
        SOAPJMS_bindingVersion: '1.0',
        SOAPJMS_contentType: type,
        SOAPJMS_requestURI: `jms:queue:${queue}`,
      };
      const { reply } = await java.request(queue, {
        body: 'test',
        bodyType: requestType,
        properties,
        correlationId: 'c',
      });
      const { code, subcodes } = SoapMessage.from(Buffer.from(reply!.body!).toString()).fault!;
      expect([code, ...subcodes]).toEqual(soapVersion === '1.1' ? [SUBCODE] : ['Sender', SUBCODE]);
    });

    it.each(['map', 'stream', 'object'] as const)(
      'a %s message that nobody waits on keeps its body',
      async (bodyType) => {
        const { serve, queue, logger } = setUp();
        const errors = () => logger.lines.map(({ fields }) => String(fields.err));
        const server = await serve();
        await java.send(queue, { body: 'precious', bodyType });
        if (protocol === 'stomp') {
          if (bodyType !== 'stream' || broker.kind !== 'artemis')
            await expect.poll(errors).toContainEqual(expect.stringContaining('a copy could lose its content'));
          expect((await java.request(queue, { body: 'not XML', correlationId: 'c' })).reply).toBeDefined();
          await server.close();
        }
        const kept = await java.receive(protocol === 'stomp' ? queue : `DLQ.${queue}`);
        expect(kept).toMatchObject({ bodyType, body: 'precious' });
      },
    );
  });
});
