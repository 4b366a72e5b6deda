import { expect, it } from 'vitest';
import { spawnNode } from '../cli/support.js';

it('checks a typed mock and the orders example against their contract', async () => {
  const { done } = spawnNode(['node_modules/typescript/bin/tsc', '-p', 'test/testing/tsconfig.json']);
  expect(await done).toMatchObject({ status: 0, stdout: '' });
});
