import { dirname, resolve } from 'node:path';
import { type Document, isAlias, isMap, isNode, isSeq, LineCounter, parseDocument, type YAMLError } from 'yaml';
import { quote } from '../../common/options.js';
import { didYouMean } from '../../common/suggest.js';
import { readTextFile } from '../../common/text.js';
import { hasCode, SoapJmsError } from '../../errors.js';
import { at, checkSettings, issuesIn, type KeyPath, keyOf, type Locate, valueAt } from './check.js';
import { fileSchema } from './schema.js';
import type { BridgeSettings } from './settings.js';

type Settings = Record<string, unknown>;

/** `$${` is a literal `${`. */
const VARIABLE = /\$\$\{|\$\{(?:file:([^}]+)|(\w+)(?::-([^}]*))?)\}|\$\{/g;
const HAS_SCHEME = /^[a-z][a-z+]+:/i;

/** Reads YAML or JSON, lays the profile over it, and fills in variables. Paths in it are relative to the file. */
export async function readConfigFile(
  file: string,
  profile: string | undefined,
): Promise<{ settings: BridgeSettings; locate: Locate }> {
  const lineCounter = new LineCounter();
  const text = await readSource(file);
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const lineOf = (offset: number): string => `${file}, line ${lineCounter.linePos(offset).line}`;
  const [error] = [...document.errors, ...document.warnings];
  if (error) throw invalid(`${lineOf(error.pos[0])}: ${explain(error, text)}`);

  const locate: Locate = (path) => {
    const base = find(document, path);
    const overlay = profile === undefined ? undefined : find(document, ['profiles', profile, ...path]);
    const { offset } = overlay && overlay.depth - 2 >= base.depth ? overlay : base;
    return `${lineOf(offset)}: ${keyOf(path)}`;
  };
  const { $schema: _, profiles = {}, ...base } = toSettings(document, file);
  const chosen = profile === undefined ? base : overlay(base, pickProfile(profiles, profile, file));
  const folder = dirname(file);
  const settings = (await substitute(chosen, [], { folder, locate })) as Settings;
  convertTexts(settings);
  checkSettings(fileSchema, settings, locate);
  resolvePaths(settings, folder);
  return { settings, locate };
}

async function readSource(file: string): Promise<string> {
  const text = await readTextFile(file).catch((cause: unknown) => {
    if (!hasCode(cause, 'INVALID_ENCODING')) throw cause;
    // These formats have no way to state another encoding, so that advice is dropped.
    throw new SoapJmsError(cause.code, cause.message.replace(/, or state .*/s, '.'), { cause });
  });
  const lines = text.replace(/\r\n?/g, '\n');
  // Editors let people comment JSON. No string of it spans lines, so a whole-line comment is safe to drop.
  return /\.jsonc?$/i.test(file) ? lines.replace(/^[ \t]*\/\/.*/gm, '') : lines;
}

/** Without the file's own text, which may be a secret. */
function explain({ message, pos: [offset] }: YAMLError, text: string): string {
  const [line = ''] = text.slice(text.lastIndexOf('\n', offset) + 1).split('\n', 1);
  if (line.includes('\u00a0')) return 'This line has a no-break space, as copied from a web page. Type it again.';
  return `${message.replace(/: .*/s, '')}. Mend the YAML or JSON there.`;
}

function invalid(problem: string): SoapJmsError {
  return new SoapJmsError('INVALID_OPTION', problem);
}

function isSettings(value: unknown): value is Settings {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function toSettings(document: Document, file: string): Settings {
  let value: unknown;
  try {
    // The trip through JSON refuses an alias that holds itself.
    value = JSON.parse(JSON.stringify(document.toJS()));
  } catch {
    // The library's message names the alias, which may be a password that starts with a star.
    throw invalid(`${file} has an alias that cannot be expanded. Put quotes round text that starts with *.`);
  }
  if (isSettings(value)) return value;
  throw invalid(`${file} must hold a map of settings, such as "routes:" and "broker:".`);
}

/** Where the deepest key of `path` that the file has is written. */
function find(document: Document, path: KeyPath): { offset: number; depth: number } {
  let node: unknown = document.contents;
  let found = { offset: 0, depth: 0 };
  for (const key of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find((each) => String(each.key) === String(key)) : undefined;
    node = isSeq(node) ? node.items[Number(key)] : pair?.value;
    const written = pair?.key ?? node;
    if (!isNode(written)) break;
    found = { offset: written.range?.[0] ?? 0, depth: found.depth + 1 };
  }
  return found;
}

function pickProfile(profiles: unknown, name: string, file: string): Settings {
  const all = isSettings(profiles) ? profiles : {};
  const profile = Object.hasOwn(all, name) ? (all[name] ?? {}) : undefined;
  if (isSettings(profile)) return profile;
  const names = Object.keys(all).filter((each) => each !== name);
  throw invalid(
    `${file} has no map of settings for the profile ${quote(name)}.${didYouMean(name, names) || ` It has: ${names.join(', ') || 'none'}.`}`,
  );
}

/** Maps are merged key by key, `null` removes a key, and anything else replaces. */
function overlay(base: Settings, over: Settings): Settings {
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(over)) {
    const under = merged.get(key);
    if (value === null) merged.delete(key);
    else merged.set(key, isSettings(value) && isSettings(under) ? overlay(under, value) : value);
  }
  return Object.fromEntries(merged);
}

/** After parsing, so that a variable's content is never read as YAML. */
async function substitute(value: unknown, path: KeyPath, source: { folder: string; locate: Locate }): Promise<unknown> {
  if (Array.isArray(value)) return Promise.all(value.map((item, index) => substitute(item, [...path, index], source)));
  if (isSettings(value)) {
    const entries = Object.entries(value).map(async ([key, each]) => [
      key,
      await substitute(each, [...path, key], source),
    ]);
    return Object.fromEntries(await Promise.all(entries));
  }
  if (typeof value !== 'string' || !value.includes('${')) return value;
  const pieces = await at(source.locate(path), () =>
    Promise.all([...value.matchAll(VARIABLE)].map((match) => lookUp(match, source.folder))),
  );
  return value.replace(VARIABLE, () => pieces.shift() as string);
}

async function lookUp([whole, file, name, fallback]: RegExpMatchArray, folder: string): Promise<string> {
  if (whole === '$${') return '${';
  if (file !== undefined) return (await readTextFile(resolve(folder, file))).replace(/[\r\n]+$/, '');
  if (name === undefined)
    throw invalid(`Write a variable as \${NAME}, \${NAME:-default} or \${file:PATH}, and a literal \${ as $\${.`);
  const set = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
  const value = fallback === undefined ? set : set || fallback;
  if (value !== undefined) return value;
  throw invalid(`The environment variable ${name} is not set. Set it, or give a default as in \${${name}:-value}.`);
}

/** Text, as from a variable, becomes a number or a boolean where it reads as one and the setting refuses text. */
function convertTexts(settings: Settings): void {
  for (const { path } of issuesIn(fileSchema, settings)) {
    const value = valueAt(settings, path);
    if (typeof value !== 'string' || !/^\s*(true|false|\d+)\s*$/.test(value)) continue;
    (valueAt(settings, path.slice(0, -1)) as Settings)[String(path.at(-1))] = /\d/.test(value)
      ? Number(value)
      : value.includes('true');
  }
}

function resolvePaths(settings: Settings, folder: string): void {
  const { routes = {}, forwards = {} } = settings as BridgeSettings;
  const fix = (holder: unknown, key: string): void => {
    const value = isSettings(holder) ? holder[key] : undefined;
    if (typeof value === 'string' && !HAS_SCHEME.test(value.trim())) (holder as Settings)[key] = resolve(folder, value);
  };
  for (const path of Object.keys(routes)) fix(routes, path);
  for (const holder of [settings, ...Object.values(routes), ...Object.values(forwards)]) {
    fix(holder, 'wsdl');
    fix(holder, 'jndi');
    fix((holder as Settings).jndi, 'file');
  }
}
