import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { ORDERS_WSDL, ROOT } from '../cli/support.js';
import { emptyProject, run, tool } from '../package/support.js';
import { itWith } from '../support/requirements.js';
import { blocksOf, PAGES } from './pages.js';

/** Samples that are only compiled. */
const NEEDS_MORE = [
  /:\/\/[\w.]*example\.com:\d+/, // a broker elsewhere
  /postgresStore\(/, // a database
];

const samples = PAGES.flatMap((page) =>
  blocksOf(page, 'ts', 'typescript').map(({ code, line }) => ({
    code,
    place: `${page.path}:${line}`,
    name: `${page.path.replace('/', '-')}-${line}`,
  })),
);

let project: string;
let compilerOutput: string;

/** A user's project, in which `soapjms` is the built package. */
function layOutProject() {
  emptyProject(project);
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(ROOT, join(project, 'node_modules/soapjms'));
  for (const name of readdirSync(join(ROOT, 'node_modules')))
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name));
  cpSync(join(ROOT, 'examples'), join(project, 'examples'), { recursive: true });
  cpSync(join(ROOT, 'examples/orders/orders.generated.ts'), join(project, 'orders.ts'));
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  for (const { name, code } of samples) writeFileSync(join(project, `${name}.ts`), code);
}

beforeAll(async () => {
  project = mkdtempSync(join(tmpdir(), 'soapjms-docs-'));
  layOutProject();
  compilerOutput = await run(project, tool('tsc')).then(
    ({ stdout }) => stdout,
    ({ message }) => message,
  );
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

it('compiles every sample and example', () => {
  expect(compilerOutput).toBe('');
});

async function runSample(name: string) {
  const folder = join(project, name);
  cpSync(join(ROOT, 'test/docs/fixtures'), folder, { recursive: true });
  for (const path of ['orders.wsdl', 'examples/orders/orders.wsdl']) cpSync(ORDERS_WSDL, join(folder, path));
  const { stdout } = await run(folder, process.execPath, 'run-sample.js', `../${name}.js`, String(await freePort()));
  expect(stdout).toMatch(/The sample ran to its end\.\n$/);
}

for (const { name, place, code } of samples) {
  if (NEEDS_MORE.some((pattern) => pattern.test(code))) continue;
  if (code.includes('sqliteStore(')) itWith('sqlite', `runs ${place}`, () => runSample(name), 120_000);
  else it.concurrent(`runs ${place}`, () => runSample(name), 120_000);
}
