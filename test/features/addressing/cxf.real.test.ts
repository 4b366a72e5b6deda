import { readFileSync, writeFileSync } from 'node:fs';
import { addressing, type Feature, incomingAddressing, loadWsdl, reliableMessaging, SoapFault } from 'soapjms';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../../src/testing/brokers/ports.js';
import { sharedBroker } from '../../support/brokers.js';
import { onQueue, rejection } from '../../support/endpoints.js';
import { ECHO_WSDL, jndiAddress, type Outcome, runningService, usePeer } from '../../support/peers.js';
import { describeWith } from '../../support/requirements.js';
import { type Fate, RM, RM_2005, startRelay } from '../reliable/support.js';
import { scratchPath } from '../stores/support.js';
import { LOCAL, onLoopback, SUBMISSION, WSA } from './support.js';

const wsdl = await loadWsdl<any>(ECHO_WSDL);
const NAMESPACES = { '1.0': WSA, '2004/08': SUBMISSION, '1.1': RM, '2005/02': RM_2005 };

/** A CXF client that is short of CPU may handle a decoupled reply before its 202, and then loses that reply. */
const CXF_RACE = { retry: { count: 5, condition: /proper response data/ } };

interface Case {
  over: 'HTTP' | 'JMS';
  wsa: '1.0' | '2004/08';
  rm?: '1.1' | '2005/02';
  soap: '1.1' | '1.2';
  decoupled: boolean;
}

/** Drops the first message that has each of these texts. */
function droppingOnce(...texts: string[]) {
  const left = new Set<string | undefined>(texts);
  return ({ text }: { text: string | undefined }): Fate => (left.delete(text) ? 'drop' : 'pass');
}

/** CXF picks the transport for its acknowledgements by the contract's own address. */
function httpWsdl(address: string) {
  const path = scratchPath('echo.wsdl');
  const xml = readFileSync(ECHO_WSDL, 'utf8').replace(
    /transport="[^"]*"/g,
    'transport="http://schemas.xmlsoap.org/soap/http"',
  );
  writeFileSync(path, xml.replace(/location="[^"]*"/g, `location="${address}"`));
  return path;
}

// Both features share this file, so that they share one JVM.
describeWith(['java', 'activemq'], 'with CXF', () => {
  const peer = usePeer({ sources: ['addressing'] });

  async function arrange({ over, wsa, rm, soap }: Case) {
    const broker = sharedBroker('activemq');
    const queue = onQueue(broker.url);
    const address = over === 'HTTP' ? `http://127.0.0.1:${await freePort()}/echo` : jndiAddress(broker, queue.queue);
    const setup = (at: string, replyTo?: string) => ({
      endpoint: { wsdl: over === 'HTTP' ? httpWsdl(at) : ECHO_WSDL, soapVersion: soap, address: at },
      addressing: NAMESPACES[wsa],
      reliable: rm && NAMESPACES[rm],
      replyTo,
    });
    const ours = { wsdl, port: soap === '1.1' ? 'Soap11' : 'Soap12', address };
    return {
      address,
      logger: queue.logger,
      replyQueue: jndiAddress(broker, `${queue.queue}.replies`),
      client: (features: Feature[], at = address) => queue.client({ ...ours, address: at, features }),
      async serve(features: Feature[]) {
        const requests: any[] = [];
        const note = ({ text }: any, context: any) => void requests.push({ text, ...context.get(incomingAddressing) });
        const echo = (input: any, context: any) => note(input, context) ?? input;
        const refuse = ({ text }: any) =>
          Promise.reject(new SoapFault({ code: 'Receiver', reason: text, detail: { refusal: text } }));
        await queue.serve({ ...ours, features, service: { echo, note, refuse, crash: refuse } });
        return requests;
      },
      async cxfService() {
        const service = runningService<{ text: string }>(peer, await peer.run('Addressed.serve', setup(address)));
        onTestFinished(() => service.close());
        return { close: service.close, received: async () => (await service.received()).map(({ text }) => text) };
      },
      async cxfClient(decoupled: boolean, at = address) {
        const replyTo = decoupled ? `http://127.0.0.1:${await freePort()}/replies` : undefined;
        const client = await peer.run<string>('Addressed.connect', setup(at, replyTo));
        const close = () => peer.run<void>('Handles.close', client);
        onTestFinished(close);
        return {
          close,
          async call(operation: string, text: string) {
            const outcome = await peer.run<Outcome>('Addressed.call', { client, operation, text });
            if (outcome.error) throw new Error(outcome.error);
            return outcome;
          },
          isAcknowledged: () => peer.run<boolean>('Addressed.isAcknowledged', client),
        };
      },
    };
  }

  describe('WS-Addressing', () => {
    const cases: Case[] = [
      { over: 'HTTP', wsa: '1.0', soap: '1.1', decoupled: false },
      { over: 'HTTP', wsa: '1.0', soap: '1.2', decoupled: true },
      { over: 'HTTP', wsa: '2004/08', soap: '1.1', decoupled: true },
      { over: 'JMS', wsa: '1.0', soap: '1.2', decoupled: false },
      { over: 'JMS', wsa: '2004/08', soap: '1.1', decoupled: false },
    ];

    it.each([...cases, { over: 'JMS', wsa: '1.0', soap: '1.1', decoupled: true } as const])(
      'calls it: %j',
      async (each) => {
        const { cxfService, client, replyQueue } = await arrange(each);
        const { received } = await cxfService();
        const replyTo = each.decoupled ? (each.over === 'HTTP' ? LOCAL : replyQueue) : undefined;
        const caller = await client([addressing({ version: each.wsa, replyTo, required: true, mustUnderstand: true })]);
        const { value, context } = await caller.call('echo', { text: 'a' });
        expect([value, context.get(incomingAddressing)?.version]).toEqual([{ text: 'a' }, each.wsa]);
        expect((await rejection(caller.operations.refuse({ text: 'b' }))).detail).toEqual({ refusal: 'b' });
        await caller.operations.note({ text: 'c' });
        await expect.poll(received).toEqual(['a', 'b', 'c']);
      },
    );

    it.each(cases)('serves it: %j', CXF_RACE, async (each) => {
      const { serve, cxfClient } = await arrange(each);
      const requests = await serve([addressing({ required: true, allowedAddresses: onLoopback })]);
      const { call } = await cxfClient(each.decoupled);
      expect(await call('echo', 'a')).toEqual({ text: 'a' });
      expect(await call('refuse', 'b')).toMatchObject({ fault: { detail: 'b' } });
      expect(await call('note', 'c')).toEqual({});
      await expect
        .poll(() => requests)
        .toMatchObject([{ version: each.wsa, replyTo: { isAnonymous: !each.decoupled } }, { text: 'c' }]);
    });

    it('tells it that its reply address is not allowed', async () => {
      const { serve, cxfClient } = await arrange(cases[0] as Case);
      await serve([addressing()]);
      expect((await (await cxfClient(true)).call('echo', 'a')).fault?.code).toBe(
        `{${WSA}}OnlyAnonymousAddressSupported`,
      );
    });
  });

  describe('WS-ReliableMessaging', () => {
    const overHttp: Case[] = [
      { over: 'HTTP', rm: '1.1', wsa: '1.0', soap: '1.2', decoupled: false },
      { over: 'HTTP', rm: '1.1', wsa: '1.0', soap: '1.1', decoupled: true },
      { over: 'HTTP', rm: '2005/02', wsa: '2004/08', soap: '1.1', decoupled: false },
      { over: 'HTTP', rm: '2005/02', wsa: '1.0', soap: '1.1', decoupled: true },
    ];
    const overJms = (decoupled: boolean): Case[] => [
      { over: 'JMS', rm: '1.1', wsa: '1.0', soap: '1.1', decoupled },
      { over: 'JMS', rm: '2005/02', wsa: '2004/08', soap: '1.1', decoupled },
    ];

    it.each([...overHttp, ...overJms(false), ...overJms(true)])('calls it: %j', async (each) => {
      const { cxfService, client, replyQueue, address, logger } = await arrange(each);
      const { received, close } = await cxfService();
      const relay = each.over === 'HTTP' ? await startRelay(address, droppingOnce('a', 'c')) : undefined;
      const replyTo = each.decoupled ? (relay ? LOCAL : replyQueue) : undefined;
      const reliable = reliableMessaging({ version: each.rm, retransmissionInterval: 500, confirm: 'stored' });
      const caller = await client([reliable, addressing({ version: each.wsa, replyTo })], relay?.address);
      expect(await caller.operations.echo({ text: 'a' })).toEqual({ text: 'a' });
      expect((await rejection(caller.operations.refuse({ text: 'b' }))).detail).toEqual({ refusal: 'b' });
      await caller.operations.note({ text: 'c' });
      await expect.poll(received).toEqual(['a', 'b', 'c']);
      // Over JMS, CXF sends nothing back for a one-way message, so its acknowledgement must ride on a reply.
      if (each.over === 'JMS' && !each.decoupled) await caller.operations.echo({ text: 'd' });
      await caller.close({ timeout: 10_000 });
      // On stopping, CXF closes the sequence of its replies, and waits a minute for an answer.
      if (replyTo === replyQueue) await client([reliable, addressing({ replyTo })]).then(close);
      expect(
        logger.lines.filter(({ level, message }) => level === 'error' || message.includes('left for the service')),
      ).toEqual([]);
    });

    it.each([...overHttp, ...overJms(false)])('serves it: %j', CXF_RACE, async (each) => {
      const { serve, cxfClient, address } = await arrange(each);
      const requests = await serve([
        reliableMessaging({ required: true }),
        addressing({ allowedAddresses: onLoopback }),
      ]);
      const relay = each.over === 'HTTP' ? await startRelay(address, droppingOnce('a')) : undefined;
      const { call, isAcknowledged, close } = await cxfClient(each.decoupled, relay?.address);
      for (const text of ['a', 'b']) expect(await call('note', text)).toEqual({});
      expect(await call('echo', 'c')).toEqual({ text: 'c' });
      expect(await call('refuse', 'd')).toMatchObject({ fault: { detail: 'd' } });
      await expect.poll(isAcknowledged).toBe(true);
      expect(requests.map(({ text }) => text)).toEqual(['a', 'b', 'c']);
      await close();
      expect(
        relay?.seen.filter(({ answer }) => answer?.includes('wsrm:SequenceFault') || answer?.includes('Subcode')) ?? [],
      ).toEqual([]);
    });
  });
});
