import { expect, it } from 'vitest';
import { spawnBuilt } from '../cli/support.js';

const evaluated = async (code: string) => {
  const { stdout, stderr } = await spawnBuilt('--input-type=module', '--eval', code).done;
  expect(stderr).toBe('');
  return JSON.parse(stdout);
};

it('loads every part that the build makes', async () => {
  const loaded = await evaluated(`
    import { readdirSync } from 'node:fs';
    const names = readdirSync('dist/parts');
    for (const name of names) await import('./dist/parts/' + name);
    console.log(JSON.stringify(names));`);
  expect(loaded).toEqual(expect.arrayContaining(['core.js', 'jms.js', 'openwire.js', 'values.js', 'command.js']));
});

it('keeps the name of every exported class, which a log shows and joining modules could change', async () => {
  const names: [string, string][] = await evaluated(`
    const all = { ...(await import('soapjms')), ...(await import('soapjms/testing')), ...(await import('soapjms/transport')) };
    const named = Object.entries(all).filter(([name]) => /^[A-Z][a-z]/.test(name));
    console.log(JSON.stringify(named.map(([name, value]) => [name, value.name])));`);
  expect(names).toContainEqual(['SoapFault', 'SoapFault']);
  expect(names.filter(([exported, own]) => exported !== own)).toEqual([]);
});
