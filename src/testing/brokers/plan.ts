import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { invalidOption } from '../../common/options.js';
import { freePort, LOOPBACK } from './ports.js';
import { type Recipe, type Settings, shippedFile, type UrlOf } from './recipe.js';
import type { StartBrokerOptions } from './types.js';

/** One broker to be run: what it is, where its files go and which ports it gets. */
export interface Plan {
  readonly recipe: Recipe;
  readonly settings: Settings;
  readonly options: StartBrokerOptions;
  readonly folder: string;
  /** The loopback port that stands for each usual one. */
  readonly ports: ReadonlyMap<number, number>;
}

export async function choosePorts(recipe: Recipe, settings: Settings): Promise<Map<number, number>> {
  const ports = new Map<number, number>();
  for (const usual of [...recipe.ports, ...(settings.tls ? recipe.tlsPorts : [])]) ports.set(usual, await freePort());
  return ports;
}

/** Builds URLs whose host is `host`. */
export function urlsAt(host: string, { ports }: Plan): UrlOf {
  return (scheme, usualPort) => `${scheme}://${host}:${ports.get(usualPort)}`;
}

export function loginEnvironment({ recipe, settings: { login } }: Plan): Record<string, string> {
  const names = recipe.loginVariables;
  return login ? { [names.username]: login.username, [names.password]: login.password } : {};
}

/** Moves every listener to its loopback port. */
export function onLoopback(text: string, { ports }: Plan): string {
  return text.replace(/0\.0\.0\.0:(\d+)/g, (_, usual: string) => `${LOOPBACK}:${ports.get(Number(usual)) ?? usual}`);
}

/** Writes the broker's configuration into its folder. `place` adapts each file to where the broker runs. */
export async function writeConfiguration(
  { recipe, settings, options, folder }: Plan,
  certificateFolder: string,
  place: (text: string) => string = (text) => text,
): Promise<void> {
  for (const name of recipe.files) {
    const shipped = await readFile(shippedFile(recipe.kind, name), 'utf8');
    const configured = recipe.configure(shipped, name, settings, certificateFolder);
    const text = options.configure ? options.configure(configured, name) : configured;
    if (typeof text !== 'string') throw invalidOption(`What configure returns for ${name}`, 'a string', text);
    await writeFile(join(folder, name), place(text));
  }
}
