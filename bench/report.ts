import { type CaseResult, compare, formatNumber, type Row, spreadOf } from './results.js';

function table(headings: readonly string[], rows: readonly string[][]): string {
  const rule = headings.map((_, index) => (index === 0 ? '---' : '---:'));
  return [headings, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function withSpread(row: Row, column: string): string {
  const { median, least, most } = spreadOf(row, column);
  return `${formatNumber(median)} (${formatNumber(least)}–${formatNumber(most)})`;
}

function goalCells(result: CaseResult): string[] {
  const { title, headline, goal = 1 } = result;
  const { ours, rival, ratio } = compare(result);
  const figures = [ours, rival].map((row) => formatNumber(spreadOf(row, headline).median));
  return [title, headline, ...figures, `${ratio.toFixed(2)}×`, `${goal}×, ${ratio >= goal ? 'met' : '**short**'}`];
}

export function caseTable({ title, headline, rows }: CaseResult): string {
  const others = Object.keys(rows[0]?.samples[0] ?? {}).filter((column) => column !== headline);
  const cells = (row: Row): string[] => others.map((column) => formatNumber(spreadOf(row, column).median));
  return table(
    [title, headline, ...others],
    rows.map((row) => [row.label, withSpread(row, headline), ...cells(row)]),
  );
}

/** Markdown: the goals, then every case. A figure is the median of its repeats, with the least and most in brackets. */
export function report(results: readonly CaseResult[]): string {
  const goals = results.filter(({ goal }) => goal !== undefined).map(goalCells);
  const summary =
    goals.length > 0 ? [table(['Case', 'Measure', 'soapjms', 'CXF or Camel', 'Lead', 'Goal'], goals)] : [];
  return `${[...summary, ...results.map(caseTable)].join('\n\n')}\n`;
}
