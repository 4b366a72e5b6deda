import { expect, it } from 'vitest';
import { knownName } from '../../src/xml/name-table.js';
import { parseXml } from '../../src/xml/parse.js';
import { spawnNode } from '../cli/support.js';

it('keeps what a prefix means in an element that moves to a document with the same declarations', () => {
  const xml = '<a xmlns:p="urn:one"><b>p:x</b></a>';
  const [from, to] = [parseXml(xml), parseXml(xml)];
  const moved = from.elements()[0]!;
  to.declare('p', 'urn:two').elements()[0]!.append(moved);
  expect(moved.resolveQName(moved.text)).toBe('{urn:one}x');
  expect(to.toString()).toBe('<a xmlns:p="urn:two"><b>p:x<b xmlns:p="urn:one">p:x</b></b></a>');
});

it('remembers the declarations of only so many names', () => {
  const names = Array.from({ length: 1000 }, (_, index) => `tag${index}`);
  for (const name of names) parseXml(`<${name} xmlns="urn:t"/>`);
  expect(names.filter((name) => knownName(name)?.declarations).length).toBeLessThanOrEqual(128);
  expect(knownName('tag999')?.declarations).toBeDefined();
});

it('keeps no document alive through a prefix that was cut out of it', async () => {
  const code = `
    import { LeafRun } from './src/xml/plain-forms.ts';
    import { XmlReader } from './src/xml/reader.ts';
    const run = new LeafRun('urn:t', ['a', 'b']);
    const used = () => (/x/.test('x'), gc(), process.memoryUsage().heapUsed);
    function read(round) {
      const names = Array.from({ length: 1001 }, (_, index) => '<n' + round + '-' + index + '/>').join('');
      const prefix = 'a-rather-long-prefix' + round;
      const last = '<' + prefix + ':last xmlns:' + prefix + '="urn:t"></' + prefix + ':last>';
      const reader = new XmlReader('<r>' + names + last + ' '.repeat(4e6) + '</r>');
      while (reader.localName !== 'last') reader.next();
      reader.readLeaves(run);
      new XmlReader('<part' + round + ' xmlns="urn:u"/>', { scope: reader.startedElement().scope }).next();
    }
    const before = used();
    for (let round = 0; round < 8; round++) read(round);
    console.log(used() - before);`;
  const { done } = spawnNode(['--expose-gc', '--import', 'tsx', '--input-type=module', '--eval', code]);
  const { stdout, stderr } = await done;
  expect(stderr).toBe('');
  expect(Number.parseInt(stdout, 10)).toBeLessThan(16e6);
});
