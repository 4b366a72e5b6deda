import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

function cacheFolder(): string {
  const { SOAPJMS_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(SOAPJMS_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'soapjms'));
}

/**
 * The folder that `build` fills from `inputs`, built once per machine.
 * It appears whole or not at all, so several processes may ask at once.
 */
export async function cachedFolder(
  name: string,
  inputs: readonly string[],
  build: (folder: string) => Promise<void>,
): Promise<string> {
  const hash = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
  const folder = join(cacheFolder(), `${name}-${hash.slice(0, 16)}`);
  if (existsSync(folder)) return folder;
  await mkdir(cacheFolder(), { recursive: true });
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await build(draft);
    await rename(draft, folder);
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}
