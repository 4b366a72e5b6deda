/** One repeat's figures, by the heading of their column. */
export type Sample = Record<string, number>;

export interface Row {
  readonly label: string;
  /** A `rival` is what the case's goal is set against. */
  readonly kind: 'soapjms' | 'rival' | 'other';
  readonly samples: Sample[];
}

export interface CaseResult {
  readonly title: string;
  /** The column that the case is about. */
  readonly headline: string;
  readonly lessIsBetter?: boolean;
  /** How many times better than the rival soapjms is meant to be. */
  readonly goal?: number;
  readonly rows: Row[];
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

export interface Spread {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export function spreadOf({ samples }: Row, column: string): Spread {
  const values = samples.map((sample) => sample[column] as number);
  return { median: median(values), least: Math.min(...values), most: Math.max(...values) };
}

/** The two rows that a goal is about, and how many times better soapjms is, by their medians. */
export function compare({ rows, headline, lessIsBetter }: CaseResult): { ours: Row; rival: Row; ratio: number } {
  const ours = rows.find(({ kind }) => kind === 'soapjms') as Row;
  const rival = rows.find(({ kind }) => kind === 'rival') as Row;
  const ratio = spreadOf(ours, headline).median / spreadOf(rival, headline).median;
  return { ours, rival, ratio: lessIsBetter ? 1 / ratio : ratio };
}

export function formatNumber(value: number): string {
  return value.toLocaleString(
    'en-US',
    value < 100 ? { maximumSignificantDigits: value < 10 ? 2 : 3 } : { maximumFractionDigits: 0 },
  );
}
