import amqplib from 'amqplib';
import { duplicateDetection, replayDeadLetters } from 'soapjms';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { brokerOptions, PAIRS } from '../chaos/pairs.js';
import { envelope, rawJms } from '../jms/raw-jms.js';
import { type Broker, describeOnBroker, startBroker, uniqueName } from '../support/brokers.js';
import { echo, latch, onQueue } from '../support/endpoints.js';
import { jmsPeer, usePeer } from '../support/peers.js';
import { startRelay } from '../support/relay.js';
import { describeWith } from '../support/requirements.js';
import { describeDeadLetters, exactly } from './dead-letters.js';
import { aborted, failingService, say } from './support.js';

for (const pair of PAIRS) {
  describeOnBroker(pair.kind, pair.name, (info) => {
    const broker = brokerOptions(pair, info);
    describeDeadLetters(broker);

    it.each(['PERSISTENT', 'NON_PERSISTENT'] as const)(
      'gives up a %s reply whose caller has left',
      async (deliveryMode) => {
        const { serve, client, logger } = onQueue(broker);
        const { open, opened } = latch();
        const server = await serve({
          provider: { mode: 'payload', invoke: async (payload) => (await opened, payload) },
        });
        const [leaving, staying] = [await client({ jms: { deliveryMode } }), await client()];
        leaving.invoke(say('gone')).catch(() => {});
        const other = staying.invoke(say('here'));
        await expect.poll(() => server.stats.calls).toBe(2);
        await leaving.close({ timeout: 0 });
        open();
        expect((await other).message.payload?.text).toBe('here');
        await staying.invoke(say('again'));
        // As it is set up by default, Artemis makes the address anew and takes the reply.
        const refused = pair.kind === 'artemis' ? 0 : 1;
        await expect.poll(() => server.stats.undeliverableReplies).toBe(refused);
        expect(logger.lines.filter(({ message }) => message === 'A reply could not be sent')).toHaveLength(refused);
        expect(server.stats.calls).toBe(3);
      },
    );

    it('answers a redelivered request from the store', async () => {
      const { serve, client } = onQueue(broker);
      const relay = await startRelay(broker.url);
      onTestFinished(() => relay.close());
      let runs = 0;
      const invoke = async (_: unknown, { signal }: any) => {
        if (++runs === 1) await Promise.all([aborted(signal), relay.cut()]);
        return say(runs);
      };
      const features = [duplicateDetection()];
      const server = await serve({
        broker: { ...broker, url: relay.url },
        features,
        provider: { mode: 'payload', invoke },
      });
      const caller = await client();
      expect((await caller.invoke(say('same'))).message.payload?.text).toBe('1');
      expect((await caller.invoke(say('same'))).message.payload?.text).toBe('2');
      expect(server.stats.duplicates).toBe(1);
    });

    it('sends on the next connection the requests that still waited for a lost one', async () => {
      const { serve, client } = onQueue(broker);
      const relay = await startRelay(broker.url);
      onTestFinished(() => relay.close());
      const ran: number[] = [];
      const invoke = (payload: any) => say(ran.push(Number.parseInt(payload.text, 10)));
      await serve({ provider: { mode: 'payload', invoke } });
      const caller = await client({ broker: { ...broker, url: relay.url }, jms: { deliveryMode: 'NON_PERSISTENT' } });
      await caller.invoke(say(-1));
      ran.length = 0;

      // More than the driver and the sockets hold.
      const padding = 'x'.repeat(50_000);
      relay.pause();
      const calls = Array.from({ length: 400 }, (_, id) => caller.invoke(say(`${id} ${padding}`)));
      const ends = Promise.allSettled(calls);
      relay.cut();
      await relay.restore();

      const outcomes = (await ends).map((end) => (end.status === 'fulfilled' ? 'answered' : end.reason.code));
      const answered = [...outcomes.keys()].filter((id) => outcomes[id] === 'answered');
      expect([...new Set(outcomes)]).toEqual(['OUTCOME_UNKNOWN', 'answered']);
      expect(ran.toSorted((a, b) => a - b)).toEqual(answered);
      expect(caller.stats.retries).toBe(0);
    });

    if (pair.name === 'stomp-activemq')
      it('lets a caller name a message group', async () => {
        const { serve, client } = onQueue(broker);
        await serve();
        const reply = await (await client()).invoke(say('grouped'), { transportHeaders: { JMSXGroupID: 'g' } });
        expect(reply.message.payload?.text).toBe('grouped');
      });
  });
}

describeWith('java', 'a MapMessage from Java', () => {
  const peer = usePeer();
  for (const pair of PAIRS.filter(({ scheme }) => scheme === 'openwire' || scheme === 'amqp')) {
    describeOnBroker(pair.kind, pair.name, (info) => {
      it('is dead-lettered as a MapMessage, with typed properties', async () => {
        const { server, queue } = await failingService(brokerOptions(pair, info));
        const java = jmsPeer(peer, info);
        const propertyTypes = { small: 'short', large: 'long', ratio: 'float' } as const;
        const sent = {
          bodyType: 'map',
          body: 'x',
          properties: { small: 1, large: 2, ratio: 3 },
          propertyTypes,
        } as const;
        await java.send(queue, sent);
        await expect.poll(() => server.stats.deadLetters).toBe(1);
        expect(await java.receive(`DLQ.${queue}`)).toMatchObject({ bodyType: 'map', propertyTypes });
      });
    });
  }
});

describeOnBroker('artemis', 'Artemis', ({ urls }) => {
  it('does not take a request that is passed on to its service for a duplicate', async () => {
    const broker = { url: urls.amqp! };
    const { serve, queue } = onQueue(broker);
    const raw = await rawJms(broker);
    const ran: string[] = [];
    for (const targetService of ['a', 'b']) {
      const provider = { mode: 'payload', invoke: () => void ran.push(targetService) } as const;
      await serve({ jms: { dialect: 'ibm', targetService }, provider });
    }
    // IBM's property for the target is not selected on, so each service is dealt some of these.
    for (const id of ['1', '2', '3', '4'])
      await raw.send(queue, { body: envelope(say(id)), properties: { targetService: 'b', _AMQ_DUPL_ID: queue + id } });
    await expect.poll(() => ran).toEqual(['b', 'b', 'b', 'b']);
  });

  it('does not take a replay for a duplicate of the original', async () => {
    const { server, state, where, queue } = await failingService({ url: urls.amqp! });
    const raw = await rawJms({ url: urls.amqp! });
    await raw.send(queue, { body: envelope(say('once')), properties: { _AMQ_DUPL_ID: queue } });
    await expect.poll(() => server.stats.deadLetters).toBe(1);
    state.failing = false;
    await replayDeadLetters({ ...where, ...exactly(1) });
    await expect.poll(() => state.done).toEqual(['once']);
  });
});

describeWith('artemis', 'an Artemis that creates no address for a reply', () => {
  let strict: Broker;
  beforeAll(async () => {
    const creating = (on: boolean) =>
      `<auto-create-queues>${on}</auto-create-queues><auto-create-addresses>${on}</auto-create-addresses>`;
    const configure = (text: string) =>
      text
        .replace(/<auto-create-queues>[\s\S]*<\/auto-create-addresses>/, creating(false))
        .replace('</address-settings>', `<address-setting match="queue.#">${creating(true)}</address-setting>$&`);
    strict = await startBroker('artemis', { configure });
  });
  afterAll(() => strict?.stop());

  // Over STOMP it also hangs up, before the request can be acknowledged.
  it.each([
    ['stomp', 'queue', true],
    ['stomp', 'temporary-queue', false],
    ['amqp', 'queue', true],
    ['amqp', 'temporary-queue', false],
  ] as const)(
    'has a reply by %s to a missing %s counted, and the request not brought back for ever',
    async (scheme, kind, persistent) => {
      const broker = { url: strict.urls.amqp! };
      const { serve, client, queue } = onQueue(broker);
      const server = await serve({ broker: strict.urls[scheme]!, provider: echo, concurrency: 1 });
      const request = {
        body: envelope(say('lost')),
        correlationId: 'c',
        replyTo: { kind, name: uniqueName('missing') },
        persistent,
      };
      const raw = await rawJms(broker);
      for (const _ of [1, 2, 3]) await raw.send(queue, request);
      expect((await (await client()).invoke(say('next'))).message.payload?.text).toBe('next');
      await expect.poll(() => server.stats.undeliverableReplies).toBeGreaterThanOrEqual(3);
      expect(server.stats.calls).toBeLessThanOrEqual(6);
    },
  );
});

describeOnBroker('rabbitmq', 'RabbitMQ', ({ url, username, password }) => {
  const broker = { url, username, password };

  async function openChannel() {
    const model = await amqplib.connect(url.replace('rabbitmq:', 'amqp:'));
    onTestFinished(() => model.close());
    return model.createConfirmChannel();
  }

  it('gets a dead letter with the header types of its sender', async () => {
    const { server, queue } = await failingService(broker);
    const channel = await openChannel();
    const headers = {
      count: 3,
      big: 2 ** 40,
      ratio: 0.5,
      urgent: true,
      digits: '7',
      table: { a: [1] },
      raw: Buffer.of(1),
    };
    channel.sendToQueue(queue, Buffer.from('not XML'), { headers, contentType: 'text/csv', appId: 'till' });
    await expect.poll(() => server.stats.deadLetters).toBe(1);
    expect(await channel.get(`DLQ.${queue}`)).toMatchObject({
      content: Buffer.from('not XML'),
      properties: { headers, contentType: 'text/csv', appId: 'till' },
    });
  });

  it('declares the reply queue of a service, and that of a one-way call', async () => {
    const { serve, client } = onQueue(broker);
    const [ofService, ofCall] = [uniqueName('replies'), uniqueName('replies')];
    await serve({ provider: echo, jms: { replyToName: ofService } });
    const caller = await client();
    await caller.invokeOneWay(say(1));
    await caller.invokeOneWay(say(2), { jms: { replyToName: ofCall } });
    const channel = await openChannel();
    for (const name of [ofService, ofCall])
      await expect.poll(async () => (await channel.checkQueue(name)).messageCount).toBe(1);
  });
});
