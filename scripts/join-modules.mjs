// The build's second step: joins the compiled modules of build/ into the few files of dist/, which is what users run.
// Node takes five times as long to load the modules one by one, and 13 MB more memory.
import { chmodSync, rmSync } from 'node:fs';
import { build } from 'rolldown';

/** Each keeps its path. */
const ENTRIES = ['index', 'transport', 'testing/index', 'cli/main', 'cli/serve/module-hooks'];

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

rmSync('dist/parts', { recursive: true, force: true });
await build({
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
chmodSync('dist/cli/main.js', 0o755);
