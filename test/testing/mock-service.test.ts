import { loadWsdl, SoapFault, SoapMessage } from 'soapjms';
import { assertXmlEqual, mockService } from 'soapjms/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { echoWsdl } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';

async function start(options = {}) {
  const { address, broker, logger, client } = onQueue();
  const wsdl = await echoWsdl();
  const mock = await mockService({ wsdl, address, broker, logger, ...options });
  onTestFinished(() => mock.close());
  const caller = await client({ wsdl, validate: true });
  const echo = (text: string, callOptions?: object) =>
    caller.operations.echo!({ text }, callOptions).then(
      (reply: any) => reply.text,
      (error: any) => `${error.code}: ${error.reason}`,
    );
  return { mock, caller, echo };
}

describe('mockService', () => {
  it('answers with a valid sample, header parts included, and records the request', async () => {
    const { mock, caller } = await start();
    const { value, context } = await caller.call('echo', { text: 'hi' }, { headers: { token: { text: 't' } } });
    expect([value, context.response.headers]).toEqual([
      { text: expect.any(String) },
      { receipt: { text: expect.any(String) } },
    ]);
    expect(mock.requests).toMatchObject([
      { operation: 'echo', input: { text: 'hi' }, headers: { token: { text: 't' } } },
    ]);
    assertXmlEqual(mock.requests[0]!.message.payload, '<echo xmlns="urn:echo"><text>hi</text></echo>');
  });

  it('plays counted answers in order, then the standing one, and starts again after a reset', async () => {
    const { mock, echo } = await start({ replies: { echo: { text: 'first' } } });
    mock
      .reply('echo', ({ text }: any) => ({ text: text.toUpperCase() }))
      .fault('echo', new SoapFault({ code: 'Receiver', reason: 'Busy' }), { times: 2 })
      .replyXml('echo', '<echoResponse xmlns="urn:echo"><text>xml</text></echoResponse>', { times: 1 });
    const answers = [];
    for (const text of 'abcde') answers.push(await echo(text));
    expect(answers).toEqual(['Receiver: Busy', 'Receiver: Busy', 'xml', 'D', 'E']);
    mock.reset();
    expect([mock.requests.length, await echo('f'), mock.requestsTo('echo').length]).toEqual([0, 'first', 1]);
  });

  it('sends a SoapMessage with its attachments, each time', async () => {
    const message = SoapMessage.from('<echoResponse xmlns="urn:echo"><text>a</text></echoResponse>');
    message.attachments.push({ contentId: 'scan', contentType: 'image/png', data: new Uint8Array([7]) });
    const { caller } = await start({ replies: { echo: message } });
    for (const text of 'ab') {
      const reply = await caller.call('echo', { text });
      expect(reply.message.attachments.map(({ contentId, data }) => [contentId, ...data])).toEqual([['scan', 7]]);
    }
  });

  it('dead-letters a one-way request that it cannot read at once, as a service does', async () => {
    const { mock, caller } = await start();
    await caller.invokeOneWay('<ping xmlns="urn:echo"><text><bold/></text></ping>');
    await expect.poll(() => mock.stats.deadLetters + mock.stats.retries).toBe(1);
    expect(mock.stats.retries).toBe(0);
  });

  it('ends the wait for a request when it closes', async () => {
    const { mock } = await start();
    const waiting = rejection(mock.nextRequest('ping', { timeout: 0 }));
    await mock.close();
    expect([(await waiting).code, (await rejection(mock.nextRequest('ping'))).code]).toEqual(['CLOSED', 'CLOSED']);
  });

  it('sends typed fault details, and the header parts that a function sets', async () => {
    const { mock, caller } = await start();
    const detail = { refused: { text: 'why' } };
    mock.fault('echo', new SoapFault({ code: 'Sender', reason: 'No', detail }), { times: 1 });
    mock.reply('echo', (input: any, context: any) => ((context.response.headers = { receipt: input }), input));
    expect((await rejection(caller.call('echo', { text: 'a' }))).detail).toEqual(detail);
    expect((await caller.call('echo', { text: 'b' })).context.response.headers).toEqual({ receipt: { text: 'b' } });
  });

  it('delays an answer, but not its own closing', async () => {
    const { mock, echo } = await start();
    mock.reply('echo', { text: 'late' }, { delay: 600_000 });
    expect(await echo('a', { timeout: 50 })).toMatch(/^TIMEOUT/);
    mock.reset();
    mock.reply('echo', { text: 'late' }, { delay: 600_000 });
    const waiting = echo('b');
    await expect.poll(() => mock.requests.at(-1)?.input).toEqual({ text: 'b' });
    await mock.close();
    expect(await waiting).toBe('late');
  });

  it('hands each one-way request once to whoever waits, early or late', async () => {
    const { mock, caller } = await start({ concurrency: 1 });
    const early = mock.nextRequest('ping', { timeout: 0 });
    for (const text of 'ab') await caller.operations.ping!({ text });
    await expect.poll(() => mock.requests).toHaveLength(2);
    expect([(await early).input, (await mock.nextRequest('ping')).input]).toEqual([{ text: 'a' }, { text: 'b' }]);
    expect((await rejection(mock.nextRequest('ping', { timeout: 1 }))).message).toMatch(/no new request for ping/);
  });

  it('keeps nothing with record: false', async () => {
    const told: unknown[] = [];
    const { mock, echo } = await start({ record: false, onRequest: ({ input }: any) => told.push(input) });
    await echo('a');
    expect([mock.requests, told]).toEqual([[], [{ text: 'a' }]]);
    expect((await rejection(mock.nextRequest('echo'))).message).toContain('record');
  });

  it('refuses a wrong script at once', async () => {
    const { mock } = await start();
    expect(() => mock.reply('ecko', {})).toThrow('Did you mean "echo"');
    expect(() => mock.reply('echo', { txt: 'a' })).toThrow('"text"');
    expect(() => mock.reply('ping', { text: 'a' })).toThrow('one-way');
    expect(() => mock.replyXml('echo', '<a>')).toThrow(expect.objectContaining({ code: 'INVALID_XML' }));
    expect(() => mock.reply('echo', { text: 'a' }, { time: 1 } as any)).toThrow('Did you mean "times"');
    expect((await rejection(start({ replys: {} }))).message).toContain('Did you mean "replies"');
  });

  it('answers a request that it cannot read with a Sender fault', async () => {
    const { address, broker, logger, client } = onQueue();
    const wsdl = await loadWsdl(new URL('../../examples/orders/orders.wsdl', import.meta.url));
    const mock = await mockService({ wsdl, address, broker, logger });
    onTestFinished(() => mock.close());
    const call = (await client({ wsdl })).invoke('<getOrder xmlns="urn:example:orders"><id>x</id></getOrder>');
    expect(await rejection(call)).toMatchObject({ code: 'Sender', reason: expect.stringContaining('id') });
  });
});

describe('assertXmlEqual', () => {
  it('compares by meaning', () => {
    const expected = '<a xmlns="urn:x" q="2" p="1"><b>1</b><at>noon</at></a>';
    const actual = '<x:a xmlns:x="urn:x" p="1" q="2">\n <x:b>1</x:b><x:at>now</x:at></x:a>';
    expect(() => assertXmlEqual(actual, expected, { ignore: ['at'] })).not.toThrow();
    expect(() => assertXmlEqual(actual, expected)).toThrow(
      expect.objectContaining({
        name: 'AssertionError',
        message: expect.stringMatching(/\/a\/at.*noon.*now/),
        expected: expect.stringContaining('\n  <at>noon</at>'),
      }),
    );
    expect(() => assertXmlEqual(undefined, expected)).toThrow('no XML');
  });
});
