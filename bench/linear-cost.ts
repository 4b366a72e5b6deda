// CPU time of each kind of work on messages of 1 MB and 10 MB. Linear work takes about ten times as long on the larger.
// Usage: npm run bench:linear
import { silentLogger } from '../src/common/logger.js';
import { createClient, logging, type SoapFault, SoapMessage, serve } from '../src/index.js';
import { operationNamed } from '../src/wsdl/values.js';
import {
  attributes,
  declarations,
  envelope,
  fault,
  fill,
  MB,
  probe,
  probeWsdl,
} from '../test/hostile/support/probe.js';

const ROUNDS = 3;
const CODEC = { validate: true, mtom: false };

/** Each gives repeated elements, and what stands on the envelope around them. */
const SHAPES: Record<string, (size: number) => { elements: string; attributes?: string }> = {
  Siblings: (size) => ({ elements: fill('<item><text>some text</text></item>', size) }),
  Attributes: (size) => ({ elements: fill(`<item${attributes(size / 2048)}/>`, size) }),
  // Both counts grow, so work that is their product would grow a hundredfold.
  Declarations: (size) => ({
    elements: fill('<p1:a xmlns:q="urn:q">p2:name</p1:a>', size),
    attributes: declarations(size / 2048),
  }),
};

const wsdl = await probeWsdl();
const { input } = operationNamed(wsdl.port(), 'echo');
const endpoint = { address: 'jms:queue:logged', broker: 'vm://bench', logger: silentLogger };
const server = await serve({ ...endpoint, provider: { mode: 'message', invoke: () => '<done/>' } });
const client = await createClient({ ...endpoint, features: [logging({ maxSize: 64 * MB, mask: ['text', 'a1'] })] });

const parse = (body: string) => SoapMessage.parse({ body, contentType: 'text/xml' });

function moveHeaders(xml: string): string {
  const reply = SoapMessage.from('<done/>');
  for (const block of parse(xml).headers) reply.addHeader(block);
  return reply.toString();
}

/** Each prepares its input, and gives the work to time. */
const WORK: Record<string, (elements: string, attributes: string | undefined) => () => unknown> = {
  Reading: inBody((xml) => () => parse(xml).check()),
  'Typed reading': inBody((xml) => () => input.read(parse(xml), CODEC)),
  'Building a tree': inBody((xml) => () => parse(xml).payload),
  'Writing a tree': inBody((xml) => {
    const { envelope: tree } = parse(xml);
    return () => Buffer.from(tree.toString());
  }),
  'Typed writing': inBody((xml) => {
    const values = input.read(parse(xml), CODEC);
    return () => Buffer.from(input.write(values, CODEC).toString());
  }),
  'Copying headers to a reply': (header, attributes) => {
    const xml = envelope('', { header, attributes });
    return () => moveHeaders(xml);
  },
  'Passing on a fault': (detail, attributes) => {
    const xml = envelope(fault(detail), { attributes });
    return () => Buffer.from(SoapMessage.fromFault(parse(xml).fault as SoapFault, '1.2').toString());
  },
  'A call, logged whole': inBody((xml) => () => client.invoke(xml)),
};

function inBody(prepare: (xml: string) => () => unknown) {
  return (elements: string, attributes: string | undefined) => prepare(envelope(probe(elements), { attributes }));
}

async function leastCpuTime(work: () => unknown): Promise<number> {
  let least = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    globalThis.gc?.();
    const before = process.cpuUsage();
    await work();
    const { user, system } = process.cpuUsage(before);
    least = Math.min(least, (user + system) / 1000);
  }
  return Math.round(least);
}

console.log(`| CPU ms, 1 MB / 10 MB | ${Object.keys(SHAPES).join(' | ')} |\n| --- | --- | --- | --- |`);
for (const [name, prepare] of Object.entries(WORK)) {
  const cells: string[] = [];
  for (const shape of Object.values(SHAPES)) {
    const times: number[] = [];
    for (const { elements, attributes } of [MB, 10 * MB].map(shape))
      times.push(await leastCpuTime(prepare(elements, attributes)));
    cells.push(times.join(' / '));
  }
  console.log(`| ${name} | ${cells.join(' | ')} |`);
}
await client.close();
await server.close();
