import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf } from '../errors.js';
import { usageError } from './failure.js';

/** Writes the file that `flag` named, and makes its folder. */
export async function writeOutput(flag: string, path: string, content: string | Uint8Array): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, content);
  } catch (cause) {
    throw usageError(`Cannot write ${path} (${messageOf(cause)}). Give another path as ${flag}.`, cause);
  }
}
