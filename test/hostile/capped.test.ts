import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

const CHILD = fileURLToPath(new URL('support/capped-child.ts', import.meta.url));
/** Far above what linear work takes on a busy machine, and far below what quadratic work would. */
const TIME = 150_000;

/** Runs a group in a process that dies beyond `heap` megabytes or `TIME`, and whose service must outlive the group. */
async function capped(group: string, heap: number, resident: number) {
  const args = [`--max-old-space-size=${heap}`, '--import', 'tsx', CHILD, group];
  const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: TIME, killSignal: 'SIGKILL' });
  const { outcomes, afterwards, megabytes } = JSON.parse(stdout);
  expect(afterwards).toBe('answered');
  expect(megabytes).toBeLessThan(resident);
  return outcomes;
}

it.concurrent('refuses what is far past the default limits in little memory', { timeout: 2 * TIME }, async () => {
  const outcomes = Object.entries(await capped('past', 256, 1024));
  expect(outcomes).toHaveLength(10);
  for (const [name, outcome] of outcomes) expect(outcome).toContain(`raise limits.${name.split(' ')[0]}`);
});

it.concurrent('carries 60 MB there and back', { timeout: 2 * TIME }, async () => {
  expect(await capped('below', 512, 2048)).toEqual({ jms: 'answered', http: 'answered', bridge: 'answered' });
});

it.concurrent('takes input that is made to be costly in its stride', { timeout: 2 * TIME }, async () => {
  expect(await capped('costly', 256, 1024)).toEqual({
    'a name of 30 MB': 'answered',
    'a pattern that backtracks': expect.stringContaining('does not match the pattern'),
    'millions of characters to escape': 'answered',
    'millions of digits': expect.stringContaining('more than 10000 digits'),
    'foreign elements under many declarations': 'answered',
    'a fault under many declarations': 'as small',
    'a fault code with millions of dots': 'as small',
  });
});
