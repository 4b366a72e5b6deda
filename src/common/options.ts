import { SoapJmsError } from '../errors.js';
import { didYouMean } from './suggest.js';

/** Timers wrap around beyond this many milliseconds. */
export const MAX_DURATION = 2 ** 31 - 1;

/** Refuses anything but an object with only `known` keys. `owner` names it, as in "serve()" or "tls". */
export function checkOptions(options: unknown, known: readonly string[], owner: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidOption(`The options of ${owner}`, 'an object', options);
  }
  for (const key in options) {
    if (known.includes(key)) continue;
    const hint = didYouMean(key, known) || placeOf(key, known) || ` It takes: ${known.join(', ')}.`;
    throw new SoapJmsError('INVALID_OPTION', `${owner} has no option ${quote(key)}.${hint}`);
  }
}

/** Names that other clients have for a setting, the option that holds it here, and how. */
const FOREIGN_NAMES: readonly (readonly [foreign: RegExp, ours: string, example: string])[] = [
  [/^(user|login)$/, 'username', "username: 'ann'"],
  [/^(host|hostname|port)$/, 'url', "url: 'tcp://localhost:61616'"],
  [/^(user|username|password)$/, 'broker', 'broker: { url, username, password }'],
  [/^(queue|topic|destination)$/, 'address', "address: 'jms:queue:orders'"],
];

function placeOf(key: string, known: readonly string[]): string | undefined {
  const example = FOREIGN_NAMES.find(([foreign, ours]) => foreign.test(key) && known.includes(ours))?.[2];
  return example && ` Write it as in { ${example} }.`;
}

/** `values` without the keys that hold `undefined`. */
export function present<T extends object>(values: T): T {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as T;
}

export function checkInteger(value: unknown, name: string, min: number, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw invalidOption(name, `a whole number ${range}`, value);
}

export function checkDuration(value: unknown, name: string): number {
  if (typeof value === 'number' && value >= 0 && value <= MAX_DURATION) return value;
  throw invalidOption(name, `a number of milliseconds from 0 to ${MAX_DURATION}`, value);
}

export function checkChoice<const T>(value: unknown, name: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalidOption(name, `one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`, value);
}

/** Refuses a value of another type; `undefined` passes. Names only the type found, as the value may be a secret. */
export function checkType(value: unknown, name: string, type: 'string' | 'boolean' | 'function' | 'object'): void {
  if (value === undefined || (typeof value === type && value !== null)) return;
  throw new SoapJmsError(
    'INVALID_OPTION',
    `${name} must be of type ${type}, not ${value === null ? 'null' : typeof value}.`,
  );
}

export function invalidOption(name: string, expected: string, value: unknown): SoapJmsError {
  return new SoapJmsError('INVALID_OPTION', `${name} must be ${expected}, not ${describeValue(value)}.`);
}

/** Someone else's text, made safe for one line of an error or a log. */
export function quote(text: string, maxLength = 200): string {
  return JSON.stringify(text.length > maxLength ? `${text.slice(0, maxLength)}…` : text);
}

export function describeValue(value: unknown): string {
  if (typeof value === 'string') return quote(value, 60);
  if (typeof value === 'function') return 'a function';
  if (value instanceof Promise) return 'a promise that lacks its `await`';
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'an array' : 'an object';
  return String(value);
}
