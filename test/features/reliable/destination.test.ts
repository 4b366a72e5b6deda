import { addressing, incomingAddressing, memoryStore } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { recorder } from '../../http/support.js';
import { echoWsdl } from '../../support/echo-contract.js';
import { latch } from '../../support/endpoints.js';
import { ECHO, headersOf, onLoopback, reference } from '../addressing/support.js';
import { acknowledging, OFFER, scriptedSource } from './peer.js';
import { numbered, RM, RM_2005, reliableClient, reliableService } from './support.js';

async function scripted(...options: Parameters<typeof reliableService>) {
  const service = await reliableService(...options);
  return { ...service, source: scriptedSource(service.address) };
}

const decoupled = { features: [addressing({ allowedAddresses: onLoopback, refuseDuplicates: true })] };

describe('a reliable service', () => {
  it('holds messages back behind a gap, and runs none twice', async () => {
    const { source, texts, server } = await scripted();
    const sequence = await source.open();
    expect((await sequence.ask()).text).toContain('None');
    for (const number of [4, 2, 2]) await sequence.ping(number);
    expect([(await sequence.ask()).acknowledged, texts]).toEqual(['2-2,4-4', []]);
    for (const number of [1, 3, 1]) await sequence.ping(number);
    await expect.poll(() => texts).toEqual(numbered(4));
    expect(server.stats.duplicates).toBe(2);
  });

  it('without inOrder runs them as they come, up to its concurrency', async () => {
    const gate = latch();
    const started: string[] = [];
    const { source, texts } = await scripted(
      { inOrder: false, concurrency: 2 },
      { during: (text) => started.push(text) && gate.opened },
    );
    const [one, other] = [await source.open(), await source.open()];
    for (const number of [3, 2, 3, 5]) await one.ping(number);
    await other.ping(9);
    await expect.poll(() => started).toEqual(['3', '2']);
    gate.open();
    await expect.poll(() => texts.toSorted()).toEqual(['2', '3', '5', '9']);
  });

  it('takes nothing new once closed, and then runs what waited behind a gap', async () => {
    const { source, texts } = await scripted();
    const sequence = await source.open();
    await sequence.ping(2);
    expect((await sequence.close()).text).toMatch(/Upper="2".*Final.*CloseSequenceResponse/);
    expect([(await sequence.ping(1)).fault, (await sequence.ping(2)).acknowledged]).toEqual(['SequenceClosed', '2-2']);
    await expect.poll(() => texts).toEqual(['2']);
    expect((await sequence.terminate()).text).toContain('TerminateSequenceResponse');
    expect((await sequence.ping(2)).fault).toBe('UnknownSequence');
  });

  it.each(['1.1', '1.2'] as const)('sends the standard faults in SOAP %s', async (soap) => {
    const { address, texts } = await reliableService(
      { required: true, maxSequences: 2 },
      { wsdl: await echoWsdl({ version: soap }) },
    );
    const source = scriptedSource(address, { soap });
    const old = await scriptedSource(address, { soap, rm: RM_2005 }).open();
    await old.ping(2, { last: true });
    const refused = [
      await source.create({ acksTo: 'jms:queue:elsewhere' }),
      await source.create({ more: '<r:Expires>soon</r:Expires>' }),
    ];
    const sequence = await source.open({ more: OFFER });
    const answers = [
      ...refused,
      await source.create(),
      await source.send('echo', '', ECHO),
      await source.sequence('urn:unknown').ping(1),
      await sequence.ping('9223372036854775807'),
      await sequence.ping(1, { blocks: acknowledging(1) }),
      await old.ping(3),
      await sequence.ping(0),
      await sequence.ping(1, { text: '<unclosed>' }),
      await source.send(`${RM}/CloseSequence`, '', ECHO),
      await source.send(`${RM}/Nonsense`, ''),
    ];
    expect(answers.map(({ fault }) => fault)).toEqual([
      ...Array(3).fill('CreateSequenceRefused'),
      ...[
        'WSRMRequired',
        'UnknownSequence',
        'MessageNumberRollover',
        'InvalidAcknowledgement',
        'LastMessageNumberExceeded',
      ],
      ...['Sender', 'Sender', 'Sender', 'ActionNotSupported'],
    ]);
    expect([(await sequence.ask()).acknowledged, texts]).toEqual(['', []]);
  });

  it('takes plain requests unless told not to, and answers a repeated CreateSequence alike', async () => {
    const { source } = await scripted();
    expect((await source.send('echo', '', ECHO)).message?.payload?.text).toBe('hi');
    const create = { more: OFFER, messageId: 'urn:1' };
    expect((await source.open(create)).id).toBe((await source.open(create)).id);
    expect((await source.create({ more: OFFER })).fault).toBe('CreateSequenceRefused');
    await (await source.open(create)).terminate();
    await expect.poll(async () => (await source.create({ more: OFFER })).fault).toBeUndefined();
  });

  it('keeps a reply until it is acknowledged', async () => {
    const { source, texts } = await scripted();
    const sequence = await source.open({ more: OFFER });
    const bodies = async () => (await sequence.echo(1)).message?.payload?.text;
    expect([await bodies(), await bodies()]).toEqual(['1', '1']);
    await source.send(`${RM}/SequenceAcknowledgement`, acknowledging(1));
    expect([await bodies(), texts]).toEqual([undefined, ['1']]);
  });

  it('gathers acknowledgements for AcksTo, and sends one at once when asked', async () => {
    const client = await recorder();
    const { source } = await scripted({ acknowledgementInterval: 60_000 }, decoupled);
    const sequence = await source.open({ acksTo: client.url });
    for (const number of [1, 2]) expect((await sequence.ping(number)).status).toBe(202);
    await sequence.ping(3, { blocks: sequence.askHeader });
    await expect.poll(() => client.requests.map(({ body }) => /Upper="(\d)"/.exec(String(body))?.[1])).toEqual(['3']);
  });

  it('sends a decoupled reply again until it is acknowledged', async () => {
    const client = await recorder();
    const { source } = await scripted({}, decoupled);
    const sequence = await source.open({ more: OFFER });
    const blocks = reference('ReplyTo', client.url);
    const countOf = (text: string) => client.requests.filter(({ body }) => String(body).includes(`>${text}</`)).length;
    await sequence.echo(1, { blocks, text: 'first' });
    await expect.poll(() => countOf('first')).toBeGreaterThan(1);
    expect(headersOf(client.requests[1]!.body)).toEqual(headersOf(client.requests[0]!.body));
    await sequence.echo(2, { blocks: blocks + acknowledging(1), text: 'second' });
    await expect.poll(() => countOf('second')).toBeGreaterThan(1);
    const settled = countOf('first');
    await expect.poll(() => countOf('second')).toBeGreaterThan(3);
    expect(countOf('first')).toBe(settled);
  });

  it.each([{ maxBuffered: 2 }, { maxStoredSize: 25_000 }])(
    'leaves messages beyond %o unacknowledged, but takes the missing one',
    async (limit) => {
      const { source, texts } = await scripted(limit);
      const sequence = await source.open();
      const text = 'x'.repeat(10_000);
      for (const number of [2, 3, 4]) await sequence.ping(number, { text });
      expect((await sequence.ping(1, { text })).acknowledged).toBe('1-3');
      await expect.poll(async () => (await sequence.ping(4, { text })).acknowledged).toBe('1-4');
      await expect.poll(() => texts.length).toBe(4);
    },
  );

  it.each([
    [{ inactivityTimeout: 1000 }, ''],
    [{}, '<r:Expires>PT1S</r:Expires>'],
  ])('ends a sequence whose time is up: %o %s', async (options, more) => {
    const { source, texts } = await scripted({ ...options, maxSequences: 1 });
    const sequence = await source.open({ more });
    await sequence.ping(2);
    await expect.poll(() => texts).toEqual(['2']);
    expect((await sequence.ping(1)).fault).toBe('UnknownSequence');
    await expect.poll(async () => (await source.create()).fault).toBeUndefined();
  });

  it.each([
    ['exactly-once', [1, 2, 3]],
    ['at-most-once', [1]],
  ] as const)('under %s runs a failing one-way message %j, then gives it up', async (delivery, expected) => {
    const [counts, undelivered] = [[] as number[], [] as string[]];
    const during = (text: string, context: any) => {
      if (text === '1' && counts.push(context.deliveryCount)) throw new Error('broken');
    };
    const onUndelivered = ({ message, error }: any) => undelivered.push(`${message.payload.text} ${error.message}`);
    const { source, texts } = await scripted(
      { delivery, ...(delivery === 'exactly-once' && { maxAttempts: 3 }), retransmissionInterval: 20, onUndelivered },
      { during },
    );
    const sequence = await source.open();
    for (const number of [1, 2]) await sequence.ping(number);
    await expect.poll(() => texts).toEqual(['2']);
    expect([counts, undelivered]).toEqual([expected, ['1 broken']]);
  });

  it("gives the operation the request's context, and keeps a sequence to its user", async () => {
    const contexts: any[] = [];
    const login = {
      name: 'login',
      around: (exchange: any, next: any) =>
        next(Object.assign(exchange, { user: exchange.request.transportHeaders.who })),
    };
    const during = (_text: string, context: any) => {
      contexts.push(context);
      context.response.transportHeaders.served = 'yes';
    };
    const { address } = await reliableService({}, { during, features: [login] });
    const credentials = { username: 'ann', password: 'secret' };
    const { client } = await reliableClient(address, {}, { credentials, transportHeaders: { who: 'ann' } });
    const { context } = await client.call('echo', { text: 'a' });
    expect(contexts[0]).toMatchObject({
      user: 'ann',
      credentials,
      wsdl: { operation: 'echo' },
      request: { http: { path: '/echo' } },
    });
    expect(context.response.transportHeaders.served).toBe('yes');
    expect(context.get(incomingAddressing)?.relatesTo).toMatchObject([
      { messageId: contexts[0].get(incomingAddressing).messageId },
    ]);

    const { id } = await scriptedSource(address, { headers: { who: 'ann' } }).open();
    expect(
      (
        await scriptedSource(address, { headers: { who: 'bob' } })
          .sequence(id)
          .ping(1)
      ).fault,
    ).toBe('UnknownSequence');
  });

  it('on closing runs what memory holds, and logs what it cannot', async () => {
    const gate = latch();
    const { source, texts, server, logger } = await scripted({}, { during: () => gate.opened });
    const sequence = await source.open();
    for (const number of [1, 2, 4]) await sequence.ping(number);
    const closing = server.close();
    gate.open();
    await closing;
    expect(texts).toEqual(['1', '2']);
    expect(logger.lines).toMatchObject([{ level: 'error', fields: { lost: 1 } }]);
  });

  it.each([
    ['exactly-once', ['1 again', '2'], '1'],
    ['at-most-once', ['2'], 'Check whether it took effect'],
  ] as const)('under %s, after being cut short in an operation, runs %j', async (delivery, expected, answer) => {
    const options = { store: memoryStore(), delivery };
    const started = latch();
    const before = await scripted(options, { during: () => new Promise(() => started.open()) });
    const sequence = await before.source.open();
    void sequence.echo(1).catch(() => undefined);
    await started.opened;
    await sequence.ping(2);
    await before.server.close({ timeout: 0 });

    const runs: string[] = [];
    const after = await scripted(options, {
      during: (text, context) => runs.push(context.deliveryCount > 1 ? `${text} again` : text),
    });
    await expect.poll(() => runs).toEqual(expected);
    expect((await after.source.sequence(sequence.id).echo(1)).message?.payload?.text).toContain(answer);
  });
});
