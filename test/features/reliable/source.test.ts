import { addressing, createClient, memoryStore, reliableMessaging, SoapFault } from 'soapjms';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { freePort } from '../../../src/testing/brokers/ports.js';
import { httpClient, serveHttp } from '../../http/support.js';
import { echoService, echoWsdl } from '../../support/echo-contract.js';
import { latch, onQueue, recordingLogger, rejection } from '../../support/endpoints.js';
import { LOCAL, onLoopback } from '../addressing/support.js';
import { type Fate, HERE, numbered, QUICK, reliableClient, reliableService, startRelay, wsdl } from './support.js';

const PATIENT = { retransmissionInterval: 60_000 };

describe.each(['1.1', '2005/02'] as const)('WS-ReliableMessaging %s', (version) => {
  it.each(['1.1', '1.2'] as const)('opens, uses and ends a sequence in SOAP %s', async (soap) => {
    const contract = await echoWsdl({ version: soap });
    const service = await reliableService({ required: true, maxSequences: 1 }, { wsdl: contract });
    const relay = await startRelay(service.address);
    const { client, ping, echo } = await reliableClient(
      relay.address,
      { version, ...PATIENT, acknowledgementInterval: 60_000 },
      { wsdl: contract },
    );
    expect(await echo('a')).toBe('a');
    await ping('b');
    expect((await rejection(echo('refuse'))).detail).toEqual({ refused: { text: 'refuse' } });
    await client.close();

    const close = version === '1.1' ? 'CloseSequence' : 'LastMessage';
    expect(relay.actions()).toEqual(['CreateSequence', 'echo', 'ping', 'echo', close, 'TerminateSequence']);
    expect(relay.seen[0]?.xml).toContain(version === '1.1' ? '2005/08/addressing' : '2004/08/addressing');
    expect(relay.seen[1]?.answer).toMatch(/MessageNumber>1<.*Upper="1"/);
    expect(relay.seen[2]?.xml).toMatch(/SequenceAcknowledgement.*Upper="1"/);
    expect(await (await reliableClient(service.address, {}, { wsdl: contract })).echo('room again')).toBe('room again');
  });

  it.each([
    ['HTTP', undefined],
    ['HTTP', LOCAL],
    ['a queue', undefined],
    ['a queue', 'jms:queue:replies'],
  ])('delivers once and in order despite losses on %s, answering at %s', async (transport, replyTo) => {
    const queue = onQueue();
    const jms = transport === 'HTTP' ? {} : { broker: queue.broker as string };
    const allowedAddresses = (each: string) => onLoopback(each) || each === replyTo;
    const service = await reliableService(
      {},
      { ...jms, address: jms.broker ? queue.address : HERE, features: [addressing({ allowedAddresses })] },
    );
    const fates: Fate[] = ['drop', 'repeat', 'drop answer', 'pass', 'delay', 'pass', 'drop', 'drop answer', 'repeat'];
    const relay = await startRelay(service.address, () => fates.shift() ?? 'pass', {
      ...jms,
      address: jms.broker ? 'jms:queue:relay' : HERE,
    });
    const { ping, echo } = await reliableClient(
      relay.address,
      { version },
      { ...jms, features: [addressing({ replyTo })] },
    );
    const texts = numbered(10);
    const replies = await Promise.all(
      texts.map((text, index) => (index % 2 ? ping(text).then(() => text) : echo(text))),
    );
    expect(replies).toEqual(texts);
    await expect.poll(() => service.texts).toEqual(texts);
    expect(fates).toEqual([]);
  });
});

describe('a client', () => {
  it('retransmits after 3 seconds, and doubles that on request', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    for (const [exponentialBackoff, expected] of [
      [false, [0, 3000, 6000, 9000]],
      [true, [0, 3000, 9000, 21_000]],
    ] as const) {
      const times: number[] = [];
      const silent = { name: 'silent', connectLazily: true, around: async () => void times.push(Date.now()) };
      const client = await createClient({
        address: HERE,
        features: [reliableMessaging({ exponentialBackoff, maxRetransmissions: 3 }), addressing(), silent],
      });
      const failure = rejection(client.invoke('<a/>', { action: 'a' }));
      await vi.advanceTimersByTimeAsync(50_000);
      expect(times.map((time) => time - times[0]!)).toEqual(expected);
      expect(await failure).toMatchObject({ code: 'TIMEOUT', undelivered: true });
      await client.close();
    }
  });

  it('acknowledges replies on their own when no request follows', async () => {
    const relay = await startRelay((await reliableService()).address);
    await (await reliableClient(relay.address, PATIENT)).echo('a');
    await expect.poll(relay.actions).toEqual(['CreateSequence', 'echo', 'SequenceAcknowledgement']);
  });

  it('gets a lost reply without an offer too, and a slow one, without a second run', async () => {
    const gate = latch();
    const service = await reliableService({}, { during: (text) => text === 'slow' && gate.opened });
    let dropped = 0;
    const relay = await startRelay(service.address, ({ text }) =>
      text === 'a' && dropped++ === 0 ? 'drop answer' : 'pass',
    );
    const { echo, client } = await reliableClient(relay.address, { offer: false });
    expect(await echo('a')).toBe('a');
    const slow = echo('slow');
    await expect.poll(() => client.stats.retries).toBeGreaterThan(3);
    gate.open();
    expect([await slow, service.texts]).toEqual(['slow', ['a', 'slow']]);
    expect(relay.seen[0]?.xml).not.toContain('Offer');
  });

  it('makes calls wait while too many messages are unacknowledged', async () => {
    const service = await reliableService();
    let fate: Fate = 'drop';
    const relay = await startRelay(service.address, ({ action }) => (action === 'ping' ? fate : 'pass'));
    const { ping } = await reliableClient(relay.address, { confirm: 'stored', maxUnacknowledged: 2 });
    await Promise.all([ping('1'), ping('2')]);
    expect(await rejection(ping('never', { timeout: 100 }))).toMatchObject({ code: 'TIMEOUT', undelivered: true });
    fate = 'pass';
    await ping('3');
    await expect.poll(() => service.texts).toEqual(numbered(3));
  });

  it('starts a new sequence when one is full, and ends one that is idle', async () => {
    const service = await reliableService();
    const relay = await startRelay(service.address);
    const { ping } = await reliableClient(relay.address, { ...PATIENT, maxSequenceLength: 2, inactivityTimeout: 100 });
    await Promise.all(numbered(3).map((text) => ping(text)));
    const end = ['CloseSequence', 'TerminateSequence'];
    await expect
      .poll(relay.actions)
      .toEqual(['CreateSequence', 'ping', 'ping', ...end, 'CreateSequence', 'ping', ...end]);
    await ping('4');
    await expect.poll(() => service.texts).toEqual(numbered(4));
  });

  it('waits for a service that is not up yet, and says why when time runs out', async () => {
    const address = `http://127.0.0.1:${await freePort()}/echo`;
    const { echo } = await reliableClient(address);
    expect(await rejection(echo('never', { timeout: 1000 }))).toMatchObject({
      code: 'TIMEOUT',
      undelivered: true,
      message: expect.stringContaining('CreateSequence'),
    });
    const reply = echo('a');
    const service = await reliableService({}, { address });
    expect([await reply, service.texts]).toEqual(['a', ['a']]);
  });

  it('says that a service has no reliable messaging, or another version', async () => {
    const { url } = await serveHttp({ wsdl, service: echoService });
    await expect((await reliableClient(url)).echo('a')).rejects.toThrow(
      'refused to open a WS-ReliableMessaging 1.1 sequence',
    );
    const { address } = await reliableService({ version: '2005/02' });
    await expect((await reliableClient(address)).echo('a')).rejects.toThrow('refused to open');
  });

  it('fills the place of a message that is refused or given up, so that later ones run', async () => {
    const service = await reliableService();
    const relay = await startRelay(service.address, ({ text }) => (text === 'doomed' ? 'drop' : 'pass'));
    const undelivered: string[] = [];
    const onUndelivered = ({ message }: any) => undelivered.push(message.payload.text);
    const { ping, echo } = await reliableClient(relay.address, {
      confirm: 'stored',
      retransmissionInterval: 500,
      maxRetransmissions: 2,
      onUndelivered,
    });
    const headerBlocks = [
      '<must xmlns="urn:x" xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" s:mustUnderstand="1"/>',
    ];
    expect(await rejection(echo('odd', { headerBlocks }))).toBeInstanceOf(SoapFault);
    await ping('odd too', { headerBlocks });
    await ping('doomed');
    await ping('last');
    await expect.poll(() => service.texts).toEqual(['last']);
    expect(undelivered).toEqual(['odd too', 'doomed']);
  });

  describe('whose service has lost the sequence', () => {
    async function loseSequence(delivery: 'exactly-once' | 'at-least-once', fate: Fate) {
      const address = `http://127.0.0.1:${await freePort()}/echo`;
      const before = await reliableService({}, { address });
      const relay = await startRelay(address, ({ text }) => (text === 'b' ? fate : 'pass'));
      const { ping } = await reliableClient(relay.address, { delivery, retransmissionInterval: 1000 });
      await ping('a');
      const doubtful = ping('b').catch((error) => error.code);
      await expect.poll(() => before.texts).toEqual(['a', 'b']);
      await before.server.close();
      const after = await reliableService({}, { address });
      fate = 'pass';
      await Promise.all([ping('c'), ping('d')]);
      return { outcome: await doubtful, after };
    }

    it('sends again only what surely did not run', async () => {
      const { outcome, after } = await loseSequence('exactly-once', 'drop answer');
      expect(outcome).toBe('OUTCOME_UNKNOWN');
      await expect.poll(() => after.texts).toEqual(['c', 'd']);
    });

    it('sends everything again for at-least-once', async () => {
      const { outcome, after } = await loseSequence('at-least-once', 'drop answer');
      expect(outcome).toBeUndefined();
      await expect.poll(() => after.texts).toEqual(['b', 'c', 'd']);
    });
  });

  it('reports what is unacknowledged on closing, or leaves it in its store for the next', async () => {
    const service = await reliableService();
    let fate: Fate = 'drop';
    const { address } = await startRelay(service.address, ({ action }) => (action === 'ping' ? fate : 'pass'));
    const [store, undelivered] = [memoryStore(), [] as string[]];
    const onUndelivered = ({ error }: any) => undelivered.push(error.code);
    for (const options of [{}, { store }]) {
      const { ping, client } = await reliableClient(address, { confirm: 'stored', onUndelivered, ...options });
      await ping(options.store ? 'kept' : 'lost');
      await client.close({ timeout: 50 });
    }
    expect(undelivered).toEqual(['CLOSED']);
    fate = 'pass';
    await (await reliableClient(address, { store })).ping('next');
    await expect.poll(() => service.texts).toContain('next');
    expect(service.texts.filter((text) => text !== 'lost')).toEqual(['kept', 'next']);
  });

  it('carries XML and attachments to a provider, and limits its sequences', async () => {
    const attachments = [{ contentId: 'a', contentType: 'image/png', data: new Uint8Array([0, 255]) }];
    const invoke = (message: any, context: any) =>
      context.replyExpected ? `<got>${[...message.attachments[0].data]}</got>` : undefined;
    const { url } = await serveHttp({ provider: { mode: 'message', invoke }, features: [reliableMessaging(QUICK)] });
    const client = await httpClient(url, {
      logger: recordingLogger(),
      features: [reliableMessaging({ ...QUICK, maxSequences: 1 })],
    });
    await client.invokeOneWay('<a/>', { action: 'a' });
    expect((await client.invoke('<a/>', { action: 'a', attachments })).message.payload?.text).toBe('0,255');
    await expect(client.invokeOneWay('<a/>')).rejects.toThrow('needs an action');
    await expect(client.invoke('<a/>', { action: 'a', address: `${url}/other` })).rejects.toMatchObject({
      code: 'OVERLOADED',
    });
  });
});

it('refuses options that are misspelt, out of range or misplaced', async () => {
  expect(() => reliableMessaging({ inorder: true } as any)).toThrow('inOrder');
  expect(() => reliableMessaging({ retransmissionInterval: 0 })).toThrow('retransmissionInterval must be');
  expect(() => reliableMessaging({ store: 'rm.db' as any })).toThrow('sqliteStore()');
  await expect(reliableClient(HERE, { maxBuffered: 1 })).rejects.toThrow('is for a service');
  await expect(reliableService({ offer: true })).rejects.toThrow('is for a client');
});
