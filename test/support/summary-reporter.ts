import type { Reporter, SerializedError, TestModule } from 'vitest/node';

/** Starts the note of a test that was skipped for want of a program or a broker. */
export const NEEDS = 'Needs ';

/** Ends a run by naming what did not run and how to get it, and then with the counts on a plain line. */
export default class SummaryReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], unhandledErrors: readonly SerializedError[]) {
    const counts = { passed: 0, failed: unhandledErrors.length, skipped: 0, pending: 0 };
    const notRun = new Map<string, Set<string>>();
    for (const module of modules) {
      // A file that does not load, or a hook that throws, fails no single test.
      counts.failed += [module, ...module.children.allSuites()].filter((suite) => suite.errors().length > 0).length;
      for (const test of module.children.allTests()) {
        const result = test.result();
        counts[result.state]++;
        if (result.state !== 'skipped' || !result.note?.startsWith(NEEDS)) continue;
        notRun.set(result.note, (notRun.get(result.note) ?? new Set<string>()).add(module.relativeModuleId));
      }
    }
    for (const [reason, files] of notRun) console.log(`Not run: tests in ${[...files].join(', ')}\n  ${reason}\n`);
    console.log(
      `${counts.passed} passed, ${counts.failed} failed${counts.skipped ? `, ${counts.skipped} skipped` : ''}`,
    );
  }
}
