import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../cli/support.js';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const manifest = JSON.parse(read('package.json'));
const locked = Object.entries<{ resolved?: string; hasInstallScript?: boolean; os?: string[] }>(
  JSON.parse(read('package-lock.json')).packages,
);

it('names no registry in the lock file', () => {
  expect(locked.filter(([, { resolved }]) => resolved !== undefined).map(([path]) => path)).toEqual([]);
});

it('denies every install script, as an install from git fetches the development dependencies too', () => {
  const withScripts = locked
    .filter(([path, { hasInstallScript, os }]) => path !== '' && hasInstallScript && os === undefined)
    .map(([path]) => [path.split('node_modules/').at(-1), false]);
  expect(manifest.allowScripts).toEqual(Object.fromEntries(withScripts));
});

it('depends on exactly the packages that the source loads', () => {
  const loaded = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.ts'))
    .flatMap((path) => [
      ...read(`src/${path}`).matchAll(
        /(?:^[^*/'`"\n]* from |import\(|require\w*\(|\.url\)\()'((?:@[\w-]+\/)?[\w-]+)['/]/gm,
      ),
    ])
    .map(([, name]) => name);
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  expect([...new Set(['@types/node', ...loaded])].sort()).toEqual(declared.sort());
});
