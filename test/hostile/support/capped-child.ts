// Runs one group of cases at the default limits, and prints what became of each.
import { gzipSync } from 'node:zlib';
import { silentLogger as logger } from '../../../src/common/logger.js';
import { createClient, loadWsdl, SoapMessage, serve, startBridge } from '../../../src/index.js';
import { attributes, declarations, envelope, fault, fill, MB, many, probe, probeWsdl } from './probe.js';

const wsdl = await probeWsdl();
const jms = { wsdl, broker: 'vm://capped', logger };
const server = await serve({
  ...jms,
  address: ['http://127.0.0.1:0/', 'jms:queue:echo'],
  validate: true,
  service: { echo: (value: unknown) => value },
});
const bridge = await startBridge({ listen: 0, broker: jms.broker, logger, routes: { '/': 'jms:queue:echo' } });
const url = server.addresses[0] as string;
const client = await createClient<any>(jms);

async function post(body: any, headers = {}, to = url) {
  const init = { method: 'POST', body, headers: { 'content-type': 'text/xml', ...headers }, duplex: 'half' };
  const text = await (await fetch(to, init as RequestInit)).text();
  return /<faultstring>(.*)<\/faultstring>/s.exec(text)?.[1] ?? 'answered';
}

const send = (content: string, onRoot = '') => post(envelope(probe(content, onRoot)));
const value = (name: string, text: string) => send(`<${name}>${text}</${name}>`);

/** Gzip members may follow one another, so this is 4 MB that stand for 4 GB. */
const bomb = () => Buffer.concat(Array(4096).fill(gzipSync(Buffer.alloc(MB, ' '))));

async function echoed(through: typeof client) {
  const text = fill('x', 60 * MB);
  return (await through.operations.echo({ text })).text === text ? 'answered' : 'changed';
}

function rewritten(xml: string) {
  const received = SoapMessage.parse({ body: xml, contentType: 'text/xml' });
  return SoapMessage.fromFault(received.fault!, '1.2').toString().length < 2 * xml.length ? 'as small' : 'larger';
}

const IMPORTS = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/">${many(2001, (n) => `<import location="absent-${n}.wsdl"/>`)}</definitions>`;

const GROUPS: Record<string, Record<string, () => unknown>> = {
  past: {
    messageSize: () => client.invoke(probe(`<text>${fill('x', 64 * MB)}</text>`)),
    inflatedSize: () => post(bomb(), { 'content-encoding': 'gzip' }),
    'inflatedSize on the bridge': () => post(bomb(), { 'content-encoding': 'gzip' }, bridge.url),
    depth: () => send(fill('<item>', 10 * MB)),
    nodes: () => client.invoke(probe(fill('<a/>', 20 * MB))),
    attributes: () => send('', attributes(300_000)),
    nameLength: () => send(`<${fill('é😀', 30 * MB)}/>`),
    mimeParts: () => post(fill('--b\r\n\r\n\r\n', 10 * MB), { 'content-type': 'multipart/related; boundary=b' }),
    contractSize: () => loadWsdl({ xml: Buffer.alloc(129 * MB) }),
    contractImports: () => loadWsdl({ xml: IMPORTS, location: new URL('many.wsdl', import.meta.url) }),
  },
  below: {
    jms: () => echoed(client),
    http: async () => echoed(await createClient<any>({ wsdl, address: url })),
    bridge: async () => echoed(await createClient<any>({ wsdl, address: bridge.url })),
  },
  costly: {
    'a name of 30 MB': () => value('NCName', fill('é😀', 30 * MB)),
    'a pattern that backtracks': () => value('pattern', fill('a', MB)),
    'millions of characters to escape': () => value('text', fill('>\r', 4 * MB)),
    'millions of digits': () => value('integer', fill('1', 10 * MB)),
    'foreign elements under many declarations': () => send(fill('<p1:a/>', MB / 8), declarations(9000)),
    'a fault under many declarations': () =>
      rewritten(envelope(fault(fill('<a/>', MB / 4)), { attributes: declarations(9000) })),
    'a fault code with millions of dots': () => rewritten(envelope(fault('', `s:Client${fill('.a', 10 * MB)}`))),
  },
};

const outcomes: Record<string, unknown> = {};
for (const [name, run] of Object.entries(GROUPS[process.argv[2] ?? ''] ?? {})) {
  outcomes[name] = await (async () => run())().catch((error) => `${error.code}: ${error.message}`);
}
const afterwards = await send('');
const megabytes = process.resourceUsage().maxRSS / 1024;
process.stdout.write(JSON.stringify({ outcomes, afterwards, megabytes }), () => process.exit());
