import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// Some tests signal a broker's process or read its log.
process.env.SOAPJMS_BROKER_LAUNCHER ??= 'native';

const REAL = 'test/**/*.real.test.ts';

const source = (path: string) => fileURLToPath(new URL(`src/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^soapjms$/, replacement: source('index.ts') },
      { find: /^soapjms\/testing$/, replacement: source('testing/index.ts') },
      { find: /^soapjms\/transport$/, replacement: source('transport.ts') },
    ],
  },
  test: {
    reporters: ['default', './test/support/summary-reporter.ts'],
    projects: [
      { extends: true, test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: [REAL] } },
      { extends: true, test: { name: 'real', include: [REAL], globalSetup: 'test/support/global-setup.ts' } },
    ],
    // Most tests wait on a broker or a process, so even two cores keep three workers busy.
    maxWorkers: Math.max(3, Math.min(6, availableParallelism() - 1)),
    testTimeout: 60_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
