import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { generateTypes } from '../../src/codegen/types.js';
import { loadWsdl } from '../../src/wsdl/load.js';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

const PRELUDE = `import { createClient, defineService, loadWsdl, serve, type Service, SoapFault, type Wsdl, xs } from 'soapjms';
import type { BackupContract, Order, ShopContract } from './shop.mjs';
const wsdl = await loadWsdl<ShopContract>('shop.wsdl');
const { operations } = await createClient({ wsdl });
declare const order: Order;
declare const service: Service<BackupContract>;
const paid = { id: 1, card: 'c' };
`;

/** One statement to a line, so that a compiler's error tells which it is about. */
const RIGHT = [
  `await operations.place({ id: '1', iban: 'i', line: [{ 'unit-count': 1 }], due: new Date(), price: 1.5, $any: ['<a/>'] });`,
  `await operations.place({ ...paid, speed: '"fast"\\\\\\n', price: { $nil: true, currency: 'EUR' }, constructor: 'c' });`,
  `await operations.place({ ...paid, shape: { $type: '{urn:shop}Circle', radius: 1 } }, { headers: { tenant: 't' } });`,
  `{ const { id, line, $any } = await operations.place(order); id satisfies bigint; line.length; $any[0]?.localName; }`,
  `if (order.shape?.$type === '{urn:shop}Square') order.shape.side satisfies number;`,
  `if (order.card === undefined) order.iban satisfies string;`,
  `order.price?.$value satisfies string | undefined;`,
  `(await operations.ping()) satisfies void;`,
  `await operations['add-up']({ a: 1, b: 2n });`,
  `await serve({ wsdl, service: { place: (given) => given, ping() {}, 'add-up'({ a }) { a satisfies bigint | null; }, lost() {} } });`,
  `await serve({ wsdl, service: { ...service, place: (_, context) => ({ id: 1, card: context.request.headers?.tenant ?? '' }) } });`,
  `new SoapFault<Pick<ShopContract['place']['faults'], 'soldOut'>>({ code: 'Sender', reason: '', detail: { soldOut: { left: 0 } } });`,
  `({ back: new Date(), left: 0 }) satisfies ShopContract['place']['faultsInput']['soldOut'];`,
  `await operations.place(paid, { headers: { since: new Date(), mark: { $element: '{urn:shop}until', $value: new Date() } } });`,
  `await serve({ wsdl, service: () => ({ ...service, place: () => ({ id: 1, card: 'c', speed: 'slow' }) }) });`,
  `await operations.place({ ...paid, code: { $type: '{urn:shop}ShortCode', $value: 'ab' } });`,
  `await serve({ wsdl, service: { ...service, place: () => ({ id: 1, card: 'c', speed: 'slow' }) } });`,
  `await serve({ wsdl, service: { ...service, async place() { return { id: 1, card: 'c', shape: { $type: '{urn:shop}Circle', radius: 1 } }; } } });`,
  `await serve({ wsdl: defineService({ name: 'S', namespace: 'urn:s', operations: { speed: { input: {}, output: xs.enumeration(['slow']) } } }), service: { speed: () => 'slow' } });`,
  `await serve({ wsdl: await loadWsdl('any.wsdl'), service: { a: (given) => given, b() {}, async c() {}, d: () => console.log(), e: async () => new Date() } });`,
  `[wsdl, defineService({ name: 'S', namespace: 'urn:s', operations: { a: { input: {} } } })] satisfies Wsdl[];`,
  `interface Mine { ping: ShopContract['ping'] } declare const mine: Wsdl<Mine>; mine satisfies Wsdl;`,
  `{ const { place } = (await createClient({ wsdl: wsdl as Wsdl })).operations; if (place) { const { id } = await place(paid); id satisfies unknown; (await place<Order>(paid)).id satisfies bigint; (await place()) as string; } }`,
];

const WRONG = {
  'an untyped contract for a typed one': `declare const plain: Wsdl; plain satisfies Wsdl<ShopContract>;`,
  'the use of an untyped value': `(await (await createClient({})).operations.place?.())?.id.toString();`,
  'an abstract element': `await operations.place(paid, { headers: { mark: '2020-01-01' } });`,
  'a simple type that does not derive': `await operations.place({ ...paid, code: { $type: '{urn:shop}Speed', $value: 'slow' } });`,
  'a reply outside its enumeration': `await serve({ wsdl, service: { ...service, place: () => ({ id: 1, card: 'c', speed: 'x' }) } });`,
  'an unknown operation': 'await operations.plaec(paid);',
  'a missing input': 'await operations.place();',
  'a missing element': `await operations.place({ card: 'c' });`,
  'a misspelt key': `await operations.place({ id: 1, card: 'c', lien: [] });`,
  'a wrong type': `await operations.place({ ...paid, line: [{ 'unit-count': '1' }] });`,
  'one item for an array': `await operations.place({ ...paid, line: { 'unit-count': 1 } });`,
  'a value outside its enumeration': `await operations.place({ ...paid, speed: 'fast' });`,
  'null where it is not nillable': 'await operations.place({ ...paid, due: null });',
  'both branches of a choice': `await operations.place({ ...paid, iban: 'i' });`,
  'no branch of a choice': 'await operations.place({ id: 1 });',
  'an abstract type': 'await operations.place({ ...paid, shape: { radius: 1 } });',
  "another subtype's keys": `await operations.place({ ...paid, shape: { $type: '{urn:shop}Square', radius: 1 } });`,
  'an element whose type is missing': `await operations.place({ ...paid, broken: 'b' });`,
  'an operation whose element is missing': 'await operations.lost({});',
  'content for an empty element': 'await operations.ping({ a: 1 });',
  'a missing part': `await operations['add-up']({ a: 1 });`,
  'an unknown header': `await operations.place(paid, { headers: { tennant: 't' } });`,
  'a header of the wrong type': 'await operations.place(paid, { headers: { tenant: 1 } });',
  'a long read as a number': 'order.id satisfies number;',
  'a date read as a Date': 'order.due?.getTime();',
  'a service that lacks an operation': 'await serve({ wsdl, service: { ping() {} } });',
  'a service with a wrong reply': `await serve({ wsdl, service: { ...service, place: () => ({ id: true, card: 'c' }) } });`,
  'a wrong fault detail': `({ left: '0' }) satisfies ShopContract['place']['faults']['soldOut'];`,
};

/** The compiler's errors in the given files. */
function compile(files: Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), 'soapjms-types-'));
  try {
    const compilerOptions = {
      ...{ noEmit: true, declaration: false, rootDir: null, outDir: null },
      ...{ typeRoots: [path('../../node_modules/@types')], paths: { soapjms: [path('../../src/index.ts')] } },
    };
    const config = { extends: path('../../tsconfig.json'), compilerOptions, include: ['*.mts'] };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    const compiler = [path('../../node_modules/typescript/bin/tsc'), '--pretty', 'false'];
    const { stdout } = spawnSync(process.execPath, compiler, { cwd: folder, encoding: 'utf8' });
    return stdout.split('\n').filter((line) => /^\w+\.mts\(/.test(line));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe('generated types', () => {
  let generated: string;
  let errors: string[];
  beforeAll(async () => {
    generated = generateTypes(await loadWsdl(path('fixtures/shop.wsdl')));
    errors = compile({
      'shop.mts': generated,
      'right.mts': PRELUDE + RIGHT.join('\n'),
      'wrong.mts': PRELUDE + Object.values(WRONG).join('\n'),
    });
  }, 120_000);

  it('compile, and so do right programs', () => {
    expect(errors.filter((error) => !error.startsWith('wrong.mts'))).toEqual([]);
  });

  it.each(Object.keys(WRONG).map((mistake, index) => [mistake, PRELUDE.split('\n').length + index]))(
    'refuse %s',
    (_, line) => expect(errors).toContainEqual(expect.stringContaining(`wrong.mts(${line},`)),
  );

  it('carry documentation as comments, and as nothing else', () => {
    expect(generated).toContain('  /** Places an order. */\n  place: {');
    expect(generated).toContain(' * An order. *\\/ export const injected');
    expect(generated).toContain('/** Default: slow */');
    expect(generated).toMatch(/Cannot be used\. .*shop\.wsdl:\d+: The element \{urn:shop\}lost is not defined/);
  });

  it('describe ports that are alike once', () => {
    expect(generated).toContain('export type BackupContract = ShopContract;');
  });
});
