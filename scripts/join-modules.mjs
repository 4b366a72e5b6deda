// The build's second step: joins the compiled modules of build/ into the few files of dist/, which is what users run.
// Node takes five times as long to load the modules one by one, and 13 MB more memory.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { build } from 'rolldown';

const PUBLIC = ['index', 'transport', 'testing/index'];
/** Each keeps its path. */
const ENTRIES = [...PUBLIC, 'cli/main', 'cli/serve/module-hooks'];

/** A part holds these modules with all that they import and no earlier part has. The rest is split as it is loaded. */
const PARTS = {
  core: ['index'],
  jms: ['transports/jms/transport'],
  openwire: ['drivers/openwire/driver'],
  values: ['wsdl/values'],
  command: ['cli/launch', 'cli/commands/call'],
};

const groups = Object.entries(PARTS).map(([name, modules]) => ({
  name,
  test: (id) => modules.some((module) => id.replaceAll('\\', '/').endsWith(`/build/${module}.js`)),
}));

function write(path, text) {
  mkdirSync(posix.dirname(`dist/${path}`), { recursive: true });
  writeFileSync(`dist/${path}`, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
}

/** Only those that the public ones lead to. */
function copyDeclarations() {
  const reached = new Set(PUBLIC);
  for (const name of reached) {
    const text = readFileSync(`build/${name}.d.ts`, 'utf8');
    write(`${name}.d.ts`, text);
    const code = text.replace(/^ *\/\*\*[\s\S]*?\*\//gm, '');
    for (const [, path] of code.matchAll(/(?:from |import[ (])['"](\.[^'"]*)\.js['"]/g))
      reached.add(posix.join(posix.dirname(name), path));
  }
}

const { output } = await build({
  write: false,
  input: Object.fromEntries(ENTRIES.map((name) => [name, `./build/${name}.js`])),
  platform: 'node',
  external: (id, importer, isResolved) => importer !== undefined && !isResolved && !id.startsWith('.'),
  preserveEntrySignatures: 'strict',
  checks: { ineffectiveDynamicImport: false },
  output: {
    dir: 'dist',
    // As deep as common/own-files.js, which finds the package from where it is.
    chunkFileNames: 'parts/[name].js',
    codeSplitting: { groups: groups.map((group, index) => ({ ...group, priority: groups.length - index })) },
    comments: false,
    minifyInternalExports: false,
  },
});

// index.js goes first and comes last, so a dist/ that has it is whole.
for (const path of ['dist/index.js', 'dist']) rmSync(path, { recursive: true, force: true });
copyDeclarations();
const isIndex = ({ fileName }) => Number(fileName === 'index.js');
for (const { fileName, code } of output.toSorted((a, b) => isIndex(a) - isIndex(b))) write(fileName, code);
