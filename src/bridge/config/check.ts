import type { z } from 'zod';
import { quote } from '../../common/options.js';
import { didYouMean } from '../../common/suggest.js';
import { SoapJmsError } from '../../errors.js';

export type KeyPath = readonly PropertyKey[];
/** Names a setting for an error: its key and, if it came from a file, the line. */
export type Locate = (path: KeyPath) => string;
export type Issue = z.core.$ZodIssue;

const TYPE_NAMES: Readonly<Record<string, string>> = {
  string: 'text (in a file, put it in quotes)',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of settings',
  record: 'a map',
};

export const keyOf: Locate = (path) =>
  path.map((key, index) => (typeof key === 'number' ? `[${key}]` : `${index > 0 ? '.' : ''}${String(key)}`)).join('') ||
  'The configuration';

/** Of a value that fits no choice, only the choice of its own type has something to say. */
export function issuesIn(schema: z.ZodType, value: unknown): Issue[] {
  return flatten(schema.safeParse(value).error?.issues ?? [], []);
}

function flatten(issues: readonly Issue[], base: KeyPath): Issue[] {
  return issues.flatMap((issue) => {
    const path = [...base, ...issue.path];
    if (issue.code !== 'invalid_union') return { ...issue, path };
    const isOtherType = (each: Issue): boolean =>
      each.path.length === 0 && /^(invalid_(type|value)|custom)$/.test(each.code);
    const fitting = issue.errors.find((choice) => !choice.some(isOtherType));
    return fitting ? flatten(fitting, path) : { ...issue, path };
  });
}

/** No value is shown, as it may be a secret. */
export function checkSettings(schema: z.ZodType, value: unknown, locate: Locate): void {
  const lines = issuesIn(schema, value).flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys')
      return `${locate(issue.path)} ${problemOf(issue, valueAt(value, issue.path))}.`;
    const known = keysAt(schema, issue.path);
    return issue.keys.map(
      (key) =>
        `${locate([...issue.path, key])} is not a setting.${didYouMean(key, known) || ` There are: ${known.join(', ')}.`}`,
    );
  });
  if (lines.length > 0) throw new SoapJmsError('INVALID_OPTION', lines.join('\n'));
}

function problemOf(issue: Issue, found: unknown): string {
  if (found === undefined) return 'is missing';
  if (found === null || found === '') return 'has no value. Give one, or remove it';
  if (issue.code === 'too_small') return issue.origin === 'array' ? 'is empty' : `must be at least ${issue.minimum}`;
  if (issue.code === 'too_big') return `must be at most ${issue.maximum}`;
  const wanted = expectations(issue);
  return wanted.length > 0 ? `must be ${wanted.join(' or ')}` : 'is not valid';
}

function expectations(issue: Issue): string[] {
  if (issue.code === 'invalid_union') return issue.errors.flat().flatMap(expectations);
  if (issue.code === 'invalid_value')
    return issue.values.map((each) => (typeof each === 'string' ? quote(each) : String(each)));
  return issue.code === 'invalid_type' ? [TYPE_NAMES[issue.expected] ?? []].flat() : [];
}

export function valueAt(value: unknown, path: KeyPath): unknown {
  return path.reduce((parent, key) => (parent as Record<PropertyKey, unknown> | undefined)?.[key], value);
}

function keysAt(schema: z.core.$ZodType, path: KeyPath): string[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === 'optional') return keysAt(def.innerType, path);
  if (def.type === 'union') return def.options.flatMap((choice) => keysAt(choice, path));
  if (def.type === 'record') return keysAt(def.valueType, path.slice(1));
  if (def.type !== 'object') return [];
  const inner = def.shape[String(path[0])];
  return inner ? keysAt(inner, path.slice(1)) : Object.keys(def.shape);
}

/** Runs a step of the start-up, and puts the setting's place in front of its error. */
export async function at<T>(place: string, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    if (!(error instanceof SoapJmsError)) throw error;
    throw new SoapJmsError(error.code, `${place}: ${error.message}`, { cause: error });
  }
}
