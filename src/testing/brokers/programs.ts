import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { SoapJmsError } from '../../errors.js';

const OUTPUT_SHOWN = 3000;

/** The end of a program's output, which is where it says what went wrong. */
export function tail(output: string): string {
  return output.trim().slice(-OUTPUT_SHOWN);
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
