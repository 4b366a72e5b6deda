import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ensureBuilt } from '../../scripts/setup.mjs';
import { spawnBuilt, spawnCommand } from '../cli/support.js';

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

it('does not give a part as the place where a served module failed', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'soapjms-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'node_modules'));
  writeFileSync(join(folder, 'node_modules/broken.mjs'), "throw new Error('No good');");
  writeFileSync(join(folder, 'service.mjs'), "import './node_modules/broken.mjs';");
  const { stderr } = await spawnCommand(['serve', join(folder, 'service.mjs')]).done;
  expect(stderr).toContain('Error: No good [INVALID_OPTION]');
});

it('has no declarations of modules that no public type leads to', () => {
  ensureBuilt();
  const names = ['xml/element', 'drivers/openwire/reader', 'cli/run'];
  expect(names.map((name) => existsSync(`dist/${name}.d.ts`))).toEqual([true, false, false]);
});

it('writes index.js last, as the sign of a whole build', () => {
  ensureBuilt();
  const files = readdirSync('dist', { recursive: true, encoding: 'utf8' }).filter((name) => name.includes('.'));
  const written = (name: string) => statSync(join('dist', name)).mtimeMs;
  expect(files.filter((name) => written(name) > written('index.js'))).toEqual([]);
});
