import { readFileSync } from 'node:fs';
import { loadWsdl, SoapFault } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { JSON_TYPE } from '../bridge/support.js';
import { scratch, soapjms } from '../cli/support.js';
import { post, serveHttp } from '../http/support.js';
import { echo, onQueue, rejection } from '../support/endpoints.js';
import { serviceBehind, TRANSPORTS } from './support/paths.js';
import { attributes, envelope, MB, many, PROBE_XML, probe, probeWsdl } from './support/probe.js';

const wsdl = await probeWsdl();
const typed = { wsdl, service: { echo: (value: unknown) => value } };
const raw = { provider: echo };

const LIMITS = {
  messageSize: 4000,
  inflatedSize: 8000,
  depth: 10,
  nodes: 50,
  attributes: 5,
  nameLength: 60,
  mimeParts: 3,
};

/** Payloads at a limit, and `over` past it. An envelope adds two levels and three nodes. */
const SHAPES = {
  depth: (over: number) => probe('<item>'.repeat(7 + over) + '</item>'.repeat(7 + over)),
  nodes: (over: number) => probe('<item/>'.repeat(45 + over)),
  attributes: (over: number) => probe('', attributes(4 + over)),
  nameLength: (over: number) => probe('', ` ${'a'.repeat(60 + over)}="1"`),
};

/** A message of exactly so many bytes, and of far fewer characters. */
function sized(bytes: number) {
  const room = bytes - envelope(probe('<text></text>')).length;
  return envelope(probe(`<text>${'€'.repeat(Math.floor(room / 3))}${'x'.repeat(room % 3)}</text>`));
}

const withParts = (count: number) =>
  `--b\r\n\r\n${envelope(probe(''))}${many(count - 1, (n) => `\r\n--b\r\nContent-ID: <${n}>\r\n\r\nx`)}\r\n--b--`;
const parts = (count: number) =>
  Array.from({ length: count - 1 }, (_, n) => ({ contentId: `${n}`, contentType: 'a/b', data: Buffer.from('x') }));
const refusal = (limit: string) => ({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(`limits.${limit}`) });

describe.each(TRANSPORTS)('over %s', (transport) => {
  it.each([
    ['typed', { wsdl, service: { echo: () => ({ text: 'taken' }) } }],
    ['raw', { provider: { mode: 'payload', invoke: () => '<a>taken</a>' } } as const],
  ])('a %s service takes a request at each limit, and refuses one past it', async (_, implementation) => {
    const { send } = await serviceBehind(transport, { ...implementation, limits: LIMITS });
    const multipart = { contentType: 'multipart/related; type="text/xml"; boundary=b' };
    for (const over of [0, 1]) {
      const answer = (limit: string) => (over ? `raise limits.${limit}` : 'taken');
      for (const [limit, shape] of Object.entries(SHAPES)) {
        for (const gzip of [false, true]) expect(await send(envelope(shape(over)), { gzip })).toContain(answer(limit));
      }
      expect(await send(sized(4000 + over))).toContain(answer('messageSize'));
      expect(await send(withParts(3 + over), multipart)).toContain(answer('mimeParts'));
    }
    expect(await send(sized(8001), { gzip: true })).toContain('raise limits.inflatedSize');
    // A bridge inflates a request before it sends it on.
    expect(await send(sized(8000), { gzip: true })).toContain(transport === 'bridge' ? 'limits.messageSize' : 'taken');
  });

  it('a client sends nothing that is past a limit', async () => {
    let calls = 0;
    const service = await serviceBehind(transport, {
      provider: { mode: 'payload', invoke: () => `<n>${++calls}</n>` },
    });
    const client = await service.client(LIMITS, false, { wsdl });
    const zipping = await service.client(LIMITS, true);
    const failures = {
      messageSize: [client.invoke(sized(4001)), client.call('echo', { text: '€'.repeat(1400) })],
      inflatedSize: [zipping.invoke(sized(8001))],
      mimeParts: [client.invoke(probe(''), { attachments: parts(4) })],
      ...Object.fromEntries(Object.entries(SHAPES).map(([name, shape]) => [name, [client.invoke(envelope(shape(1)))]])),
    };
    await Promise.all(
      Object.entries(failures).flatMap(([limit, sent]) =>
        sent.map((call) => expect(rejection(call)).resolves.toMatchObject(refusal(limit))),
      ),
    );
    expect((await client.invoke(sized(4000))).message.payload?.text).toBe('1');
    expect((await zipping.invoke(sized(8000))).message.payload?.text).toBe('2');
  });

  it('a client refuses a reply that is past a limit', async () => {
    let reply = '';
    const service = await serviceBehind(transport, { provider: { mode: 'payload', invoke: () => reply } });
    const [client, typedClient] = [await service.client(LIMITS), await service.client(LIMITS, false, { wsdl })];
    const replies = {
      messageSize: sized(4001),
      ...Object.fromEntries(Object.entries(SHAPES).map(([n, s]) => [n, s(1)])),
    };
    for (const [limit, xml] of Object.entries(replies)) {
      reply = xml.replace(/(<\/?echo)\b/g, '$1Response');
      const read = client.invoke(probe('')).then(({ message }) => message.payload);
      expect(await rejection(read)).toMatchObject(refusal(limit));
      expect(await rejection(typedClient.call('echo', {}))).toMatchObject(refusal(limit));
    }
  });

  it.each([
    ['reply', () => ({ text: '€'.repeat(1400) })],
    ['fault', () => Promise.reject(new SoapFault({ code: 'Sender', reason: 'No', detail: { a: '€'.repeat(1400) } }))],
  ])('a service sends a plain fault in place of an oversize %s', async (_, answer) => {
    const { send } = await serviceBehind(transport, { wsdl, service: { echo: answer }, limits: LIMITS });
    expect(await send(envelope(probe('')))).toContain('The service failed to process the request');
  });
});

it('refuses a TextMessage by its bytes, not its characters', async () => {
  const client = await onQueue().client({ limits: LIMITS, jms: { messageType: 'text' } });
  expect(await rejection(client.invoke(sized(4001)))).toMatchObject(refusal('messageSize'));
});

it('holds JSON on the bridge to the limits', async () => {
  const { url } = await serviceBehind('bridge', { ...typed, limits: LIMITS });
  const send = (json: string) => post(`${url}/echo`, json, JSON_TYPE);
  expect(await send(`{"text":"${'x'.repeat(4000)}"}`)).toMatchObject({ status: 413 });
  expect(await send(`{"text":"${'<'.repeat(1500)}"}`)).toMatchObject({ status: 413 });
  expect((await send(`[${'[],'.repeat(30)}0]`)).text).toContain('limits.nodes');
  expect(await send(`{"text":"\\"${'[{,'.repeat(30)}"}`)).toMatchObject({ status: 200 });
  expect((await send(`${'{"item":['.repeat(11)}${']}'.repeat(11)}`)).text).toContain('limits.depth');
});

it('counts the items of a list as nodes, and an attachment at each reference to it', async () => {
  const { send } = await serviceBehind('jms', { ...typed, limits: LIMITS });
  expect(await send(envelope(probe(`<NMTOKENS>${'a '.repeat(50)}</NMTOKENS>`)))).toContain('limits.nodes');
  const file = '<file><Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:a"/></file>';
  const body = `--b\r\n\r\n${envelope(probe(file.repeat(5)))}\r\n--b\r\nContent-ID: <a>\r\n\r\n${'x'.repeat(2000)}\r\n--b--`;
  expect(await send(body, { contentType: 'multipart/related; boundary=b' })).toContain('at each reference');
});

it('refuses a value too deep for the call stack, however high the limit is set', async () => {
  const { send } = await serviceBehind('jms', { ...typed, limits: { depth: 1_000_000 } });
  const deep = probe('<item>'.repeat(50_000) + '</item>'.repeat(50_000));
  expect(await send(envelope(deep))).toContain('nested too deep to be a value');
});

it('holds the XML of a contract to the limits', async () => {
  for (const limit of ['depth', 'nodes', 'attributes', 'nameLength', 'contractSize'])
    expect(await rejection(loadWsdl({ xml: PROBE_XML }, { limits: { [limit]: 3 } }))).toMatchObject(refusal(limit));
});

it('takes limits on the command line, and names the flag in a refusal', async () => {
  const { url } = await serveHttp(raw);
  const call = (limit: string) => soapjms('call', url, '--data', SHAPES.depth(0), '--limit', limit);
  expect(await call('depth=10')).toMatchObject({ status: 0 });
  expect(await call('depth=5')).toMatchObject({ status: 2, stderr: expect.stringMatching(/--limit depth/) });
  const contract = scratch().write('probe.wsdl', PROBE_XML);
  const { stderr } = await soapjms('call', contract, 'echo', '--json', '{}', '-a', url, '--limit', 'contractSize=9');
  expect(stderr).toMatch(/--limit contractSize/);
});

it('states every limit with its default in the manual', () => {
  const manual = readFileSync(new URL('../../docs/limits.md', import.meta.url), 'utf8');
  const stated = [...manual.matchAll(/^\| `(\w+)` +\| ([\d,]+)( MB)?/gm)].map(([, name, digits, unit]) => [
    name,
    Number(digits?.replaceAll(',', '')) * (unit ? MB : 1),
  ]);
  expect(Object.fromEntries(stated)).toEqual(DEFAULT_LIMITS);
});
