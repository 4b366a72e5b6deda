import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadWsdl } from 'soapjms';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { type CxfEndpoint, cxfPeer, ECHO_WSDL, jndiAddress, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { COMBINATIONS, callsFromNode, type EchoService } from './calls-from-node.js';
import { faultCode, MANY, nodeClient, nodeService, TEXT, VERSIONS } from './echo.js';
import { describeRoutes, hidesMessageId, type Route } from './routes.js';

describeWith('java', 'Apache CXF', () => {
  // Its services end with the JVM: closing each would take a second.
  const peer = usePeer();

  async function cxfService({ broker }: Route, options: CxfEndpoint) {
    const address = `jms:queue:${uniqueName()}`;
    return { address, ...(await cxfPeer(peer, { address, broker, ...options }).serve()) };
  }

  /** A Node service, and a CXF client of it whose address has `query`. */
  async function cxfClient({ broker, connection }: Route, query = '', options: CxfEndpoint = {}) {
    const address = `jms:queue:${uniqueName()}`;
    const service = await nodeService({ address, broker: connection, soapVersion: options.soapVersion });
    return { ...service, ...cxfPeer(peer, { address: query ? `${address}?${query}` : address, broker, ...options }) };
  }

  describeRoutes(['activemq', 'artemis', 'rabbitmq'], (route) => {
    describe('Node calls CXF', () => {
      const services: Record<string, EchoService> = {};
      beforeAll(async () => {
        for (const soapVersion of VERSIONS) services[soapVersion] = await cxfService(route, { soapVersion });
      });

      callsFromNode(route, (soapVersion) => services[soapVersion]!);

      it('on a queue that a Node service shares with it', async () => {
        const { address, received } = await cxfService(route, {});
        // RabbitMQ's JMS client polls, so CXF gets only what has to wait in the queue.
        const { requests } = await nodeService({ address, broker: route.connection, concurrency: 1 });
        const client = await nodeClient({ address, broker: route.connection });
        const texts = MANY.slice(0, 50).map((text) => ({ text }));
        const bothHaveAnswered = async () => {
          expect(await Promise.all(texts.map((input) => client.operations.echo!(input)))).toEqual(texts);
          return requests.length > 0 && (await received()).length > 0;
        };
        await expect.poll(bothHaveAnswered).toBe(true);
      });

      it.each(VERSIONS)('SOAP %s as MTOM, with an action', async (soapVersion) => {
        const { address } = await cxfService(route, { soapVersion });
        const client = await nodeClient({ address, broker: route.connection, soapVersion, mtom: true });
        expect(await client.operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
      });

      it('gzip, both ways', async () => {
        const { address, received } = await cxfService(route, { gzip: true });
        const client = await nodeClient({ address, broker: route.connection, jms: { gzip: true } });
        const text = TEXT.repeat(100);
        expect(await client.operations.echo!({ text })).toEqual({ text });
        expect(await received()).toMatchObject([{ contentEncoding: 'gzip' }]);
      });
    });

    describe('CXF calls Node', () => {
      it.each(VERSIONS)('SOAP %s one-way', async (soapVersion) => {
        const { call, requests } = await cxfClient(route, '', { soapVersion });
        expect(await call('note', TEXT)).toEqual([{}]);
        await expect.poll(() => requests).toMatchObject([{ operation: 'note', text: TEXT }]);
      });

      if (route.broker.kind === 'rabbitmq') {
        it('cannot wait for a reply, as RabbitMQ has no selectors, and says so at once', async () => {
          const { call } = await cxfClient(route, `replyToName=${uniqueName()}`);
          expect(await call('echo', TEXT)).toEqual([
            { error: expect.stringContaining('UnsupportedOperationException') },
          ]);
        });
        return;
      }

      it.each(COMBINATIONS)('SOAP $soapVersion, $messageType, $replyQueue reply queue', async (combination) => {
        const { soapVersion, messageType, replyQueue } = combination;
        const query = [
          messageType === 'text' && 'messageType=text',
          replyQueue === 'named' && `replyToName=${uniqueName()}`,
        ];
        const { call, requests } = await cxfClient(route, query.filter(Boolean).join('&'), { soapVersion });
        expect(await call('echo', TEXT)).toEqual([{ text: TEXT }]);
        const kind = replyQueue === 'named' ? 'queue' : 'temporary-queue';
        expect(requests).toMatchObject([{ text: TEXT, jms: { messageType, replyTo: { kind } } }]);
      });

      it.each(VERSIONS)('SOAP %s faults', async (soapVersion) => {
        const { call } = await cxfClient(route, '', { soapVersion });
        expect(await call('refuse', TEXT)).toEqual([{ fault: { reason: TEXT, detail: TEXT } }]);
        const [outcome] = await call('crash', 'a secret');
        expect(outcome).toMatchObject({ fault: { code: faultCode(soapVersion, 'Receiver') } });
        expect(JSON.stringify(outcome)).not.toContain('a secret');
      });

      it('gzip', async () => {
        const { call } = await cxfClient(route, '', { gzip: true });
        const text = TEXT.repeat(100);
        expect(await call('echo', text)).toEqual([{ text }]);
      });

      it('a SOAP 1.2 reply whose content type has an action, as HTTP services behind the bridge send', async () => {
        const endpoint = { address: `jms:queue:${uniqueName()}`, soapVersion: '1.2' } as const;
        await nodeService({
          ...endpoint,
          broker: route.connection,
          interceptors: [{ out: (message) => void (message.contentType += '; action="urn:echoed"') }],
        });
        const { call } = cxfPeer(peer, { ...endpoint, broker: route.broker });
        expect(await call('echo', TEXT)).toEqual([{ text: TEXT }]);
      });

      it('200 calls at once', async () => {
        const { call } = await cxfClient(route);
        expect(await call('echo', ...MANY)).toEqual(MANY.map((text) => ({ text })));
      });

      it('correlation by message id, or the reason why not in the log', async () => {
        const impossible = hidesMessageId(route);
        const query = `useConduitIdSelector=false&replyToName=${uniqueName()}${impossible ? '&receiveTimeout=200' : ''}`;
        const { call, requests, complaints } = await cxfClient(route, query);
        const [outcome] = await call('echo', TEXT);
        if (impossible) {
          await expect.poll(() => complaints).toEqual([expect.stringContaining('hides its message id')]);
          expect(outcome).toEqual({ error: expect.stringContaining('Timeout') });
        } else {
          expect(outcome).toEqual({ text: TEXT });
          expect(requests[0]?.jms.correlationId).toBeUndefined();
        }
      });
    });
  });

  for (const kind of ['activemq', 'artemis'] as const) {
    describeOnBroker(kind, `a WSDL with JNDI settings for ${kind}, and no other option on either side`, (broker) => {
      async function contract() {
        const folder = await mkdtemp(join(tmpdir(), 'soapjms-wsdl-'));
        onTestFinished(() => rm(folder, { recursive: true }));
        const address = jndiAddress(broker, uniqueName()).replaceAll('&', '&amp;');
        const file = join(folder, 'echo.wsdl');
        await writeFile(file, (await readFile(ECHO_WSDL, 'utf8')).replace('jms:queue:echo11', address));
        return { cxf: cxfPeer(peer, { wsdl: file }), wsdl: await loadWsdl(file) };
      }

      it('Node calls CXF', async () => {
        const { cxf, wsdl } = await contract();
        await cxf.serve();
        expect(await (await nodeClient({ wsdl })).operations.echo!({ text: TEXT })).toEqual({ text: TEXT });
      });

      it('CXF calls Node', async () => {
        const { cxf, wsdl } = await contract();
        await nodeService({ wsdl });
        expect(await cxf.call('echo', TEXT)).toEqual([{ text: TEXT }]);
      });
    });
  }
});
