import type { Command } from 'commander';
import { MAX_DURATION, present, quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { usageError } from './failure.js';

export function examples(command: Command, lines: readonly string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`);
}

/** A parser for the value of `flag`, as commander takes one. */
export function wholeNumber(flag: string, min = 0): (text: string) => number {
  return numberFrom(min, Number.MAX_SAFE_INTEGER, `${flag} must be a whole number of at least ${min}`);
}

export function milliseconds(flag: string): (text: string) => number {
  return numberFrom(0, MAX_DURATION, `${flag} must be a number of milliseconds, such as 5000`);
}

function numberFrom(min: number, max: number, rule: string): (text: string) => number {
  return (text) => {
    const value = /^\s*\d+\s*$/.test(text) ? Number(text) : Number.NaN;
    if (value >= min && value <= max) return value;
    throw usageError(`${rule}, not ${quote(text)}.`);
  };
}

export function oneOf<const T extends string>(flag: string, choices: readonly T[]): (text: string) => T {
  return (text) => {
    if (choices.includes(text as T)) return text as T;
    throw usageError(`${flag} must be one of ${choices.join(', ')}, not ${quote(text)}.${didYouMean(text, choices)}`);
  };
}

/** The parser for a flag that may be given several times. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** The `NAME=VALUE` values of a repeated flag, in order. An error leaves the text out, as it may be a secret. */
export function pairs(flag: string, given: readonly string[] = [], form = 'NAME=VALUE'): [string, string][] {
  const seen = new Set<string>();
  return given.map((text) => {
    const at = text.indexOf('=');
    const name = text.slice(0, Math.max(0, at)).trim();
    if (name === '') throw usageError(`${flag} takes ${form}. Give the flag once for each.`);
    if (seen.has(name)) throw usageError(`${flag} names ${quote(name)} twice. Keep one.`);
    seen.add(name);
    return [name, text.slice(at + 1)];
  });
}

export function unlessEmpty<T extends object>(values: T): T | undefined {
  const given = present(values);
  return Object.keys(given).length === 0 ? undefined : given;
}
