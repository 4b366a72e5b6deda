import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { defineService } from '../../src/wsdl/code-first/define.js';
import { xs } from '../../src/wsdl/code-first/xs.js';
import { loadWsdl } from '../../src/wsdl/load.js';
import { orders } from '../contracts/support/orders.js';
import { overTheWire } from '../contracts/support/wire.js';
import { LENIENT, STRICT } from './contracts.js';

describe('a service defined in code', () => {
  it('has a JMS and an HTTP port, and its XML is the same contract', async () => {
    const loaded = await loadWsdl({ xml: orders.xml });
    expect(loaded.ports).toEqual(orders.ports);
    expect(loaded.ports.map(({ name }) => name)).toEqual(['OrdersJmsPort', 'OrdersHttpPort']);
    expect(orders.port().address).toBe('jms:queue:orders?priority=5&timeToLive=60000');
    expect(orders.port().operations.get('cancel')).toMatchObject({ action: 'urn:shop:cancel', output: undefined });
    expect(orders.xml).toContain('not &lt;packs&gt; &amp;amp; crates');
  });

  it('carries and checks its values', () => {
    const { input } = orders.port().operations.get('placeOrder')!;
    const line = { sku: 'A-1', quantity: 1, price: null, category: { name: 'a', parent: { name: 'b' } } };
    const values = { body: { lines: [line], speed: 'fast' }, headers: { tenant: 't' } };
    expect(input.read(overTheWire(input.write(values, LENIENT)), STRICT)).toEqual(values);
    expect(() => input.write({ body: { lines: [{ ...line, quantity: 0 }], speed: 'fast' } }, LENIENT)).toThrow(
      /lines\[0\]\.quantity/,
    );
  });

  it('gives the compiler its types', () => {
    const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
    const compiler = [path('../../node_modules/typescript/bin/tsc'), '-p', path('tsconfig.json')];
    const { stdout, status } = spawnSync(process.execPath, compiler, { encoding: 'utf8' });
    expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  });

  const define = (operations: any, more = {}) => defineService({ name: 'S', namespace: 'urn:s', operations, ...more });
  const named = () => xs.object({}, { name: 'A' });
  it.each<[() => unknown, RegExp]>([
    [() => define({ a: { input: {}, ouput: {} } }), /Did you mean "output"/],
    [() => define({ 'a b': { input: {} } }), /XML name/],
    [() => define({ a: { input: { b: 'string' } } }), /field b of operations.a.input must be a type/],
    [() => define({ a: { input: {}, faults: { F: {} } } }), /one-way/],
    [() => define({ a: { input: { x: named(), y: named() } } }), /Two different types are called A/],
    [
      () => define({ a: { input: {}, output: {} }, aResponse: { input: xs.int } }),
      /Two different elements are called aResponse/,
    ],
    [() => define({ a: { input: xs.array(xs.int) } }), /Make it a field/],
    [() => define({ a: { input: {} } }, { ports: { jms: 'tcp://h' } }), /a jms: URI/],
    [() => define({ a: { input: { n: xs.restrict(xs.int, { minInclusive: 'few' }) } } }), /few/],
    [() => xs.attribute(named()), /simple type/],
    [() => xs.array(xs.array(xs.int) as any), /not yet optional or an array/],
  ])('refuses the mistake %#', (mistake, message) => {
    expect(mistake).toThrow(message);
  });
});
