// npm test [-- VITEST_ARGUMENTS]
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ensureBuilt, root, tryBuildingSqlite } from './setup.mjs';

ensureBuilt();
// Someone who picks a test should not wait minutes for an add-on. A test that lacks it says how to build it.
if (process.argv.length === 2) tryBuildingSqlite();
const vitest = join(root, 'node_modules/vitest/vitest.mjs');
const { status } = spawnSync(process.execPath, [vitest, 'run', ...process.argv.slice(2)], {
  cwd: root,
  stdio: 'inherit',
});
process.exit(status ?? 1);
