import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';

const inProject = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** The folders in each row of the architecture's table, from the top. */
const ROWS = readFileSync(inProject('docs/architecture.md'), 'utf8')
  .split('\n')
  .filter((line) => line.startsWith('| `'))
  .map((line) => line.split('|')[1]?.match(/(?<=`)[\w/]+(?=\/`)/g) ?? [])
  .filter((row) => row.length > 0);
const LAYERS = ROWS.flat();

/** Folders higher up that the table says a layer does not know. */
const UNKNOWN_TO: Record<string, string[]> = {
  drivers: ['xml', 'soap', 'schema', 'wsdl', 'runtime'],
  features: ['drivers', 'transports/jms', 'transports/http'],
};

const rowOf = (layer: string) => ROWS.findIndex((row) => row.includes(layer));
const mayImport = (from: string, to: string) => rowOf(to) < rowOf(from) && !UNKNOWN_TO[from]?.includes(to);

/** Lints one file for each import, by the project's own rules, and gives the imports that are refused. */
function refusedAmong(imports: { from: string; to: string }[]) {
  const folder = mkdtempSync(join(tmpdir(), 'soapjms-layers-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { overrides } = JSON.parse(readFileSync(inProject('biome.json'), 'utf8'));
  writeFileSync(join(folder, 'biome.json'), JSON.stringify({ overrides }));
  for (const [index, { from, to }] of imports.entries()) {
    const path = join(folder, 'src', from, `probe-${index}.ts`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `import { a } from '${posix.relative(from, to)}';\nexport const b = a;\n`);
  }
  const biome = [inProject('node_modules/@biomejs/biome/bin/biome'), 'lint', '--reporter=github'];
  const { stdout } = spawnSync(process.execPath, [...biome, '--max-diagnostics=none'], {
    cwd: folder,
    encoding: 'utf8',
  });
  const refused = [...stdout.matchAll(/noRestrictedImports,file=.*?probe-(\d+)\.ts/g)].map(([, index]) =>
    Number(index),
  );
  return imports.filter((_, index) => refused.includes(index));
}

it('has a row in the architecture for every folder', () => {
  const foldersIn = (path: string) =>
    readdirSync(inProject(`src/${path}`), { withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => path + name);
  const folders = [...foldersIn(''), ...foldersIn('transports/')].filter((name) => name !== 'transports');
  expect([...LAYERS].sort()).toEqual(folders.sort());
});

it('refuses each import that the architecture forbids, and no other', () => {
  const imports = LAYERS.flatMap((from) => [
    ...LAYERS.filter((to) => to !== from).map((to) => ({ from, to: `${to}/a.js`, allowed: mayImport(from, to) })),
    { from, to: 'index.js', allowed: false },
  ]);
  expect(refusedAmong(imports)).toEqual(imports.filter(({ allowed }) => !allowed));
});
