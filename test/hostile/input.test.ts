import { pathToFileURL } from 'node:url';
import { loadWsdl, parseJmsUri, parseXml, SoapMessage } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { replaceEach } from '../../src/common/long-text.js';
import { bridgeWith, JSON_TYPE } from '../bridge/support.js';
import { scratch } from '../cli/support.js';
import { httpClient, post, rawRequest, recorder } from '../http/support.js';
import { rawJms } from '../jms/raw-jms.js';
import { echo, onQueue, rejection } from '../support/endpoints.js';
import { serviceBehind, TRANSPORTS } from './support/paths.js';
import { declarations, envelope, fault, many, PROBE_XML, probe, probeWsdl } from './support/probe.js';

const wsdl = await probeWsdl();
const typed = { wsdl, service: { echo: (value: unknown) => value } };
const LAUGHS = `<!ENTITY e0 "ha">${many(12, (n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`)}`;

describe.each(TRANSPORTS)('over %s', (transport) => {
  it('refuses a DOCTYPE, and fetches nothing that it names', async () => {
    const { send } = await serviceBehind(transport, typed);
    const bait = await recorder();
    const subsets = [`[${LAUGHS}]`, `SYSTEM "${bait.url}"`, `[<!ENTITY e12 SYSTEM "${bait.url}">]`];
    for (const subset of subsets)
      expect(await send(`<!DOCTYPE a ${subset}>${envelope(probe('<text>&e12;</text>'))}`)).toContain(
        'a DOCTYPE is not',
      );
    expect(bait.requests).toEqual([]);
  });

  it('carries __proto__ as a name like any other', async () => {
    const client = await (await serviceBehind(transport, typed)).client(undefined, false, { wsdl });
    const sent = JSON.parse('{"__proto__":{"text":"a"},"$attributes":{"__proto__":"b","constructor":"c"}}');
    const value = await client.operations.echo(sent);
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
    expect(JSON.stringify(value)).toContain('"__proto__":{"text":"a"');
    expect(JSON.stringify(value.$attributes)).toBe('{"__proto__":"b","constructor":"c"}');
    expect({}).not.toHaveProperty('text');
  });
});

it('reads no file or URL that the DOCTYPE of a contract names, and stops entities that multiply', async () => {
  const bait = await recorder();
  const file = pathToFileURL(scratch().write('private.txt', 'private'));
  const load = (doctype: string, text = '&e12;') =>
    loadWsdl({
      xml: `<!DOCTYPE a ${doctype}>${PROBE_XML.replace('<types>', `<documentation>${text}</documentation>$&`)}`,
    });
  expect((await rejection(load(`[${LAUGHS}]`))).message).toContain('expand too far');
  for (const target of [file, bait.url])
    expect((await rejection(load(`[<!ENTITY e12 SYSTEM "${target}">]`))).message).toContain('never read');
  await load(`SYSTEM "${bait.url}" [<!ENTITY % p SYSTEM "${bait.url}">%p;]`, '');
  expect(bait.requests).toEqual([]);
});

describe('the bridge', () => {
  it('takes __proto__ in JSON for a key, and refuses JSON that only nests', async () => {
    const { url } = await serviceBehind('bridge', typed);
    const send = (json: string) => post(`${url}/echo`, json, JSON_TYPE);
    expect((await send('{"__proto__":{"text":"a"}}')).text).toContain('"__proto__":{"text":"a"');
    expect(await send('{"constructor":{"prototype":{"text":"a"}}}')).toMatchObject({ status: 400 });
    expect(await send('{"item":['.repeat(100_000) + ']}'.repeat(100_000))).toMatchObject({ status: 413 });
    expect(await post(`${url}/__proto__`, '{}', JSON_TYPE)).toMatchObject({ status: 404 });
    expect({}).not.toHaveProperty('text');
  });

  it('drops a sender that stalls, and frees its place', async () => {
    const { broker, address, serve } = onQueue();
    await serve();
    const routes = { '/q': { address, callsInFlight: 1 } };
    const { url } = await bridgeWith({ broker: broker as string, receiveTimeout: 500, routes });
    const head = 'POST /q HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: text/xml\r\nContent-Length: 99\r\n';
    for (const answer of await Promise.all([rawRequest(url, head), rawRequest(url, `${head}\r\n<a`)]))
      expect(answer).toMatch(/^HTTP\/1.1 408/);
    await expect.poll(async () => (await post(`${url}/q`)).status).toBe(200);
  });
});

describe('text that becomes a header, a selector or a destination', () => {
  it.each(['a,b', 'a.*', 'a.>', 'a.#', 'a\r\nb', 'a?consumer.exclusive=true'])('%j names no queue', async (name) => {
    const { client, serve } = onQueue();
    const address = `jms:queue:${encodeURIComponent(name)}`;
    const sender = await client();
    const attempts = [
      () => serve({ address, provider: echo }),
      () => serve({ deadLetterQueue: name, provider: echo }),
      () => client({ jms: { replyToName: name } }),
      () => sender.invokeOneWay('<a/>', { address }),
      () => sender.invokeOneWay('<a/>', { jms: { replyToName: name } }),
    ];
    for (const attempt of attempts) expect((await rejection(attempt())).message).toContain('cannot be used');
  });

  it("sends no reply to a peer's reply address that is a list", async () => {
    const { broker, queue, serve, logger } = onQueue();
    await serve();
    const peer = await rawJms({ url: broker as string });
    await peer.send(queue, { body: envelope('<a/>'), replyTo: { kind: 'queue', name: 'a,b' } });
    await expect.poll(() => logger.lines.map(({ fields }) => fields.err?.message).join()).toContain('a comma');
  });

  it('keeps quotes in a correlation id or a target service from widening a selector', async () => {
    const { broker, queue, serve, client } = onQueue();
    const text = "x' OR 'a'='a";
    const peer = await rawJms({ url: broker as string });
    await peer.send('replies', { body: 'for another', correlationId: 'other' });
    await peer.send(queue, { body: 'for another', properties: { SOAPJMS_targetService: 'other' } });
    await serve({ provider: echo, jms: { targetService: text } });
    const caller = await client({ jms: { replyToName: 'replies', targetService: text } });
    expect((await caller.invoke('<a>1</a>', { jms: { correlationId: text } })).message.payload?.text).toBe('1');
    for (const name of ['replies', queue]) expect((await (await peer.listen(name)).next()).body).toBe('for another');
  });

  it('lets no line break into an HTTP or MIME header', async () => {
    const { url, requests } = await recorder();
    const client = await httpClient(url);
    const text = 'a\r\nX-Injected: 1';
    const attachment = { contentId: 'a', contentType: 'a/b', data: Buffer.from('x') };
    for (const options of [
      { action: text },
      { transportHeaders: { a: text } },
      { transportHeaders: { [text]: 'a' } },
      { http: { method: text } },
      { attachments: [{ ...attachment, contentId: text }] },
      { attachments: [{ ...attachment, contentType: text }] },
    ]) {
      expect((await rejection(client.invoke('<a/>', options))).name).toBe('SoapJmsError');
    }
    expect(requests).toEqual([]);
  });

  it('refuses an address or a selector of megabytes with its own error', async () => {
    expect(() => parseJmsUri(`jms:queue:a?b=c&${'amp;'.repeat(5e6)}`)).toThrow(/over 65536 characters/);
    const serving = onQueue().serve({ provider: echo, jms: { messageSelector: `${'é𝒜'.repeat(5e6)} = 1` } });
    expect((await rejection(serving)).message).toContain('too long');
  });
});

describe('under thousands of namespace declarations', () => {
  const attributes = `${declarations(2000)} xmlns="urn:default"`;

  it('an element goes on with its own and with those that it mentions', () => {
    const entry =
      '<p1:a xmlns:own="urn:own" p2:b="p3:c" list="p4 p5"><c xmlns:p7="urn:inner">see p6:d, p7:e or p8</c></p1:a>';
    const written = String(parseXml(`<r${attributes}>${entry}</r>`).element());
    const declared = [...written.matchAll(/xmlns:?(\w*)="urn:(?!inner)/g)].map(([, prefix]) => prefix);
    expect(declared.sort()).toEqual(['', 'own', 'p1', 'p2', 'p3', 'p4', 'p5', 'p6', 'p7']);
    expect(parseXml(written).element()?.resolveQName('p7:e')).toBe('{urn:inner}e');
  });

  it('the element that declares them keeps them all', () => {
    expect(String(parseXml(`<r><a${attributes}/></r>`).clone()).match(/xmlns/g)).toHaveLength(2001);
  });

  it('header blocks move to another message at their own size', () => {
    const body = envelope('', { attributes, header: '<p9:a>p8:b</p9:a>'.repeat(1000) });
    const reply = SoapMessage.from('<a/>');
    for (const block of SoapMessage.parse({ body, contentType: 'text/xml' }).headers) reply.addHeader(block);
    expect(String(reply).length).toBeLessThan(2 * body.length);
    expect(SoapMessage.from(String(reply)).headers[999]?.resolveQName('p8:b')).toBe('{urn:example:8}b');
  });
});

it('refuses to write out a long namespace for each of very many small elements', () => {
  const attributes = ` xmlns:p="urn:${'x'.repeat(1000)}"`;
  const entries = '<p:a/>'.repeat(70_000);
  const received = SoapMessage.from(envelope(fault(entries), { attributes, header: entries }));
  expect(() => SoapMessage.fromFault(received.fault!, '1.1')).toThrow(/limits.messageSize/);
  const reply = SoapMessage.from('<a/>');
  for (const block of received.headers) reply.addHeader(block);
  expect(() => String(reply)).toThrow(/namespace declarations/);
});

it('replaces in a long text as the engine does', () => {
  const text = many(40_000, (n) => `${n}${'\r\n\r&'.slice(n % 5)}`);
  expect(replaceEach(text, /\r\n?|&/g, (match) => `[${match}]`)).toBe(text.replace(/\r\n?|&/g, '[$&]'));
});
