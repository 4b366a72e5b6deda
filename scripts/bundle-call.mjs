// The build's second step: joins the compiled modules of `soapjms call` in one file, which starts sooner.
import { chmodSync } from 'node:fs';
import { build } from 'esbuild';

const withoutOtherCommands = {
  name: 'without-other-commands',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\.\/commands\// }, ({ path }) =>
      path.endsWith('/call.js') ? undefined : { external: true },
    ),
};

await build({
  entryPoints: ['dist/cli/launch.js'],
  outfile: 'dist/cli/call.bundle.cjs',
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  // In CommonJS, a package or a part of Node is still loaded only when its first user runs.
  format: 'cjs',
  packages: 'external',
  define: { 'import.meta.url': '__filename' },
  minifyWhitespace: true,
  lineLimit: 200,
  plugins: [withoutOtherCommands],
});
chmodSync('dist/cli/main.js', 0o755);
