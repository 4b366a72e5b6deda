import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { helpReport, typesReport } from '../../scripts/api-surface.mjs';
import { ROOT } from '../cli/support.js';

const ADVICE = 'The public surface changed. If that is meant, run: npm run api-report';
const checkedIn = (name: string) => readFileSync(join(ROOT, 'api', name), 'utf8').replaceAll('\r\n', '\n');

describe('the public types', () => {
  let report: string;
  beforeAll(() => {
    report = typesReport();
  });

  it('are as reported', () => {
    expect(report, ADVICE).toBe(checkedIn('types.md'));
  });

  it('have no any', () => {
    // A member may be named so, as `xs.any` is.
    expect(report.split('\n').filter((line) => /(?<![\w$'"-])any\b(?!\??[:(])|ZodAny/.test(line))).toEqual([]);
  });
});

it("has the command's help as reported", async () => {
  expect(await helpReport(), ADVICE).toBe(checkedIn('command.md'));
});
