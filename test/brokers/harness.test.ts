import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** Runs a small suite, one of whose two tests needs xmllint, on a machine that has no programs at all. */
function runWithoutPrograms(ci: string) {
  const args = [path('../../node_modules/vitest/vitest.mjs'), 'run', '--root', path('fixtures')];
  const { status, stdout } = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    env: { PATH: '', CI: ci, NO_COLOR: '1' },
  });
  return { status, lastLines: stdout.trimEnd().split('\n').slice(-4) };
}

it('passes without a program, and ends by naming what did not run and how to get it', () => {
  expect(runWithoutPrograms('')).toEqual({
    status: 0,
    lastLines: [
      'Not run: tests in needs-xmllint.ts',
      '  Needs xmllint. Install it; on Debian: apt-get install libxml2-utils.',
      '',
      '1 passed, 0 failed, 1 skipped',
    ],
  });
});

it('fails without that program under CI', () => {
  const { status, lastLines } = runWithoutPrograms('true');
  expect([status, lastLines.at(-1)]).toEqual([1, '1 passed, 1 failed']);
});
