import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { serve } from '../../src/index.js';
import { ORDERS_WSDL, ROOT } from '../cli/support.js';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { commitWorkingTree, emptyProject, nodeBinary, npm, run, TYPESCRIPT_5, tool } from './support.js';

const INSTALL_TIME = 600_000;
const STRICT = ['--strict', '--exactOptionalPropertyTypes', '--skipLibCheck', 'false', '--module', 'nodenext'];
const CONSUMERS = ['--target', 'es2022', '--lib', 'es2022', 'consumer.mts', 'consumer.cts'];
const RESULT = {
  total: '8.50',
  fault: 'Closed',
  files: { css: 200, js: 200, svg: 200 },
  bridged: { status: 'accepted' },
  transport: 'Cancellation',
};

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));
const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name).slice(folder.length + 1));

let scratch: string;
let clone: string;
let tarball: string;

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), 'soapjms-package-'));
  clone = join(scratch, 'clone');
  await commitWorkingTree(clone);
  // The install from git below is the one that fetches the development dependencies anew.
  symlinkSync(join(ROOT, 'node_modules'), join(clone, 'node_modules'));
  mkdirSync(join(clone, 'dist'));
  writeFileSync(join(clone, 'dist/left-over.js'), '');
  const { stdout } = await npm(clone, 'pack', '--json', '--pack-destination', scratch);
  tarball = join(scratch, JSON.parse(stdout)[0].filename);
}, INSTALL_TIME);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe('prepare', () => {
  it('does not build what is built', async () => {
    expect((await npm(clone, 'run', 'prepare')).stderr).not.toMatch(/Building|Installing/);
  });

  it('does nothing where the development dependencies are omitted', async () => {
    const folder = join(scratch, 'production');
    for (const path of ['package.json', 'scripts']) cpSync(join(clone, path), join(folder, path), { recursive: true });
    await npm(folder, 'run', 'prepare', '--omit=dev');
    expect(readdirSync(folder).sort()).toEqual(['package.json', 'scripts']);
  });
});

describe('the tarball', () => {
  it('satisfies publint', async () => {
    expect((await run(scratch, tool('publint'), 'run', tarball, '--strict')).stdout).toContain('All good');
  });

  it('has types that resolve', async () => {
    // Every supported Node can require() an ES module, which the tool's Node 16 cannot.
    const flags = ['--ignore-rules', 'cjs-resolves-to-esm', '--no-definitely-typed'];
    expect((await run(scratch, tool('attw'), tarball, ...flags)).stdout).toContain('No problems found');
  }, 180_000);
});

describeOnBroker('activemq', 'the package in an empty project', (broker) => {
  describe.each([
    ['npm pack', () => tarball],
    ['a git URL', () => `git+${pathToFileURL(clone)}`],
  ])('from %s', (name, source) => {
    let project: string;
    let installed: string;

    beforeAll(async () => {
      project = join(scratch, `from ${name}`);
      installed = join(project, 'node_modules/soapjms');
      emptyProject(project);
      await npm(project, 'install', source());
      const fixtures = join(ROOT, 'test/package/fixtures');
      cpSync(ORDERS_WSDL, join(project, 'orders.wsdl'));
      cpSync(join(fixtures, 'without-peers.mjs'), join(project, 'without-peers.mjs'));
      for (const ending of ['mts', 'cts']) cpSync(join(fixtures, 'consumer.ts'), join(project, `consumer.${ending}`));
      await run(project, 'node_modules/.bin/soapjms', 'types', 'orders.wsdl', '--out', 'orders.ts');
      await run(project, tool('tsc'), ...STRICT, ...CONSUMERS);
    }, INSTALL_TIME);

    // Slow, and both installs hold the same declarations.
    if (name === 'npm pack')
      it('compiles with TypeScript 5 too', async () => {
        expect((await run(project, process.execPath, TYPESCRIPT_5, '--noEmit', ...STRICT, ...CONSUMERS)).stdout).toBe(
          '',
        );
      }, 180_000);

    it('brings no install script, native code or optional peer', () => {
      const packages = Object.entries<{ hasInstallScript?: boolean }>(readJson(project, 'package-lock.json').packages);
      expect(packages.filter(([, each]) => each.hasInstallScript)).toEqual([]);
      const files = filesIn(join(project, 'node_modules'));
      expect(files.filter((path) => /\.(node|gyp)$|^(better-sqlite3|pg|testcontainers)\//.test(path))).toEqual([]);
    });

    it('ships only what it runs on', () => {
      const sources = new Set(filesIn(join(clone, 'src')));
      const compiled = (path: string) => sources.has(path.replace(/^dist\/(.*)\.(js|d\.ts)$/, '$1.ts'));
      const others = filesIn(installed).filter(
        (path) => !compiled(path) && !/^(brokers|dist\/parts|src\/bridge\/page)\//.test(path),
      );
      expect(others.sort()).toEqual(['LICENSE', 'README.md', 'bridge.schema.json', 'package.json']);
    });

    it('names the command that installs a missing peer', async () => {
      expect(JSON.parse((await run(project, process.execPath, 'without-peers.mjs')).stdout)).toEqual([
        expect.stringMatching(/^MISSING_DEPENDENCY: .*npm install better-sqlite3/),
        expect.stringMatching(/^MISSING_DEPENDENCY: .*npm install pg/),
        expect.stringMatching(/^MISSING_DEPENDENCY: .*npm install --save-dev testcontainers/),
      ]);
    });

    // The oldest Node that package.json allows, and a current one.
    describe.each(['20.19.0', '24'])('on Node %s', (version) => {
      let node: string;

      beforeAll(async () => {
        node = await nodeBinary(version);
        expect((await run(project, node, '--version')).stdout).toContain(`v${version}`);
      }, INSTALL_TIME);

      it('starts a real broker, calls through it and bridges it, from ESM', async () => {
        const { stdout, stderr } = await run(project, node, 'consumer.mjs');
        expect({ result: JSON.parse(stdout), stderr }).toMatchObject({ result: RESULT, stderr: '' });
      }, 180_000);

      it('calls through a real broker and bridges it, from CommonJS', async () => {
        const { stdout, stderr } = await run(project, node, 'consumer.cjs', broker.url);
        expect({ result: JSON.parse(stdout), stderr }).toMatchObject({ result: RESULT, stderr: '' });
      });

      it('calls with the command', async () => {
        const address = `jms:queue:${uniqueName('package')}`;
        const provider = { mode: 'payload', invoke: () => '<pong xmlns="urn:demo"/>' } as const;
        const server = await serve({ address, broker: broker.url, provider });
        onTestFinished(() => server.close());
        writeFileSync(join(project, 'ping.xml'), '<ping xmlns="urn:demo"/>');
        const call = ['call', address, '--data', 'ping.xml', '--broker', broker.url];
        const { stdout, stderr } = await run(project, node, 'node_modules/.bin/soapjms', ...call);
        expect({ stdout, stderr }).toEqual({ stdout: expect.stringContaining('<pong'), stderr: '' });
      });
    });
  });
});
