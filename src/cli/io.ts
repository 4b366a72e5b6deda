interface Output {
  write(text: string): unknown;
  readonly isTTY?: boolean | undefined;
  readonly columns?: number | undefined;
}

/** A command's view of its process. Results go to `stdout`, and everything else to `stderr`. */
export interface Io {
  readonly stdin: AsyncIterable<Uint8Array> & { readonly isTTY?: boolean | undefined };
  readonly stdout: Output;
  readonly stderr: Output;
  /** Aborted by SIGTERM or SIGINT. Once a command has asked for it, those no longer end the process at once. */
  stopSignal(): AbortSignal;
}

export const CLEAR_LINE = '\r\x1b[K';

export function print(io: Io, text: string): void {
  io.stdout.write(text.endsWith('\n') ? text : `${text}\n`);
}

export function printJson(io: Io, value: unknown): void {
  print(io, JSON.stringify(value ?? null, null, 2));
}

/** One line for a person, on standard error. On a terminal it takes the place of any progress line. */
export function note(io: Io, text: string): void {
  io.stderr.write(`${io.stderr.isTTY ? CLEAR_LINE : ''}${oneLine(text)}\n`);
}

/** Text from a contract or a peer, without the line breaks and control characters that would steer a terminal. */
export function oneLine(text: string): string {
  return text.replace(/\p{Cc}[\p{Cc} ]*/gu, ' ');
}

/** Rows with their columns aligned. */
export function table(rows: readonly (readonly string[])[], indent = ''): string {
  const cells = rows.map((row) => row.map(oneLine));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.slice(0, -1).entries())
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
  return cells.map((row) => (indent + line(row)).trimEnd()).join('\n');
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
