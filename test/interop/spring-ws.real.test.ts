import { beforeAll, describe, expect, it } from 'vitest';
import { uniqueName } from '../support/brokers.js';
import { type SpringEndpoint, springPeer, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { COMBINATIONS, callsFromNode, type EchoService } from './calls-from-node.js';
import { faultCode, MANY, nodeService, TEXT, VERSIONS } from './echo.js';
import { describeRoutes, hidesMessageId } from './routes.js';

describeWith('java', 'Spring-WS', () => {
  const peer = usePeer();

  describeRoutes(['activemq', 'artemis', 'rabbitmq'], (route) => {
    describe('Node calls Spring-WS, at an address in its form', () => {
      const services: Record<string, EchoService> = {};
      beforeAll(async () => {
        for (const soapVersion of VERSIONS) {
          const { address, serve } = springPeer(peer, { broker: route.broker, queue: uniqueName(), soapVersion });
          services[soapVersion] = { address, ...(await serve()) };
        }
      });

      callsFromNode(route, (soapVersion) => services[soapVersion]!);
    });

    /** A Node service, and a Spring-WS client of it. */
    async function springClient(options: Partial<SpringEndpoint>) {
      const queue = uniqueName();
      const service = await nodeService({
        address: `jms:${queue}`,
        broker: route.connection,
        soapVersion: options.soapVersion,
      });
      return { ...service, ...springPeer(peer, { broker: route.broker, queue, ...options }) };
    }

    describe('Spring-WS calls Node', () => {
      if (route.broker.kind === 'rabbitmq') {
        it('cannot wait for a reply, as RabbitMQ has no selectors, and says so at once', async () => {
          const { call } = await springClient({ query: `replyToName=${uniqueName()}` });
          expect(await call('echo', TEXT)).toEqual([
            { error: expect.stringContaining('UnsupportedOperationException') },
          ]);
        });
        return;
      }

      it.each(COMBINATIONS)('SOAP $soapVersion, $messageType, $replyQueue reply queue', async (combination) => {
        const { soapVersion, messageType, replyQueue } = combination;
        // On a named queue, Spring-WS selects by the request's message id and nothing else.
        const impossible = replyQueue === 'named' && hidesMessageId(route);
        const query = `messageType=${messageType.toUpperCase()}_MESSAGE${replyQueue === 'named' ? `&replyToName=${uniqueName()}` : ''}`;
        const { call, requests, complaints } = await springClient({
          soapVersion,
          query,
          timeout: impossible ? 200 : 30_000,
        });
        expect(await call('echo', TEXT)).toEqual([impossible ? {} : { text: TEXT }]);
        await expect.poll(() => requests).toMatchObject([{ text: TEXT, jms: { messageType } }]);
        if (impossible) await expect.poll(() => complaints).toEqual([expect.stringContaining('hides its message id')]);
      });

      it.each(VERSIONS)('SOAP %s faults and one-way', async (soapVersion) => {
        const { call, requests } = await springClient({ soapVersion });
        expect(await call('refuse', TEXT)).toMatchObject([
          { fault: { code: faultCode(soapVersion, 'Sender'), reason: TEXT, detail: TEXT } },
        ]);
        expect(await call('crash', 'oh')).toMatchObject([{ fault: { code: faultCode(soapVersion, 'Receiver') } }]);
        expect(await call('note', TEXT)).toEqual([{}]);
        await expect.poll(() => requests.at(-1)).toMatchObject({ operation: 'note', text: TEXT });
      });

      // Spring-WS opens a connection for each call.
      it('20 calls at once', async () => {
        const texts = MANY.slice(0, 20);
        expect(await (await springClient({})).call('echo', ...texts)).toEqual(texts.map((text) => ({ text })));
      });
    });
  });
});
