import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { SoapJmsError } from '../../errors.js';

const LINES_SHOWN = 30;
const LINE_LENGTH_SHOWN = 400;

/** The end of a program's output, which is where it says what went wrong, without Java's stack frames. */
export function tail(output: string): string {
  const lines = output.split('\n').filter((line) => line.trim() !== '' && !line.startsWith('\tat '));
  return lines
    .slice(-LINES_SHOWN)
    .map((line) => line.slice(0, LINE_LENGTH_SHOWN))
    .join('\n');
}

/** Runs a program to its end. `advice` says how to get the program. */
export async function runProgram(
  program: string,
  args: readonly string[],
  advice: string,
  { cwd, env }: { cwd?: string; env?: Record<string, string> } = {},
): Promise<void> {
  try {
    await promisify(execFile)(program, args, { cwd, env: { ...process.env, ...env }, maxBuffer: 64 * 1024 * 1024 });
  } catch (cause) {
    const { code, stdout = '', stderr = '' } = cause as { code?: unknown; stdout?: string; stderr?: string };
    const problem = code === 'ENOENT' ? 'was not found.' : `failed:\n${tail(stdout + stderr)}\n`;
    throw new SoapJmsError('MISSING_DEPENDENCY', `${program} ${problem} ${advice}`, { cause });
  }
}
