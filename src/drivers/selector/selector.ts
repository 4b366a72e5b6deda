import type { ReceivedMessage } from '../message.js';
import { SelectorParser } from './parser.js';

export type Selector = (message: ReceivedMessage) => boolean;

/** Compiles a JMS message selector; a blank one matches everything. Throws `INVALID_OPTION`, naming the place. */
export function parseSelector(selector: string): Selector {
  if (selector.trim() === '') return () => true;
  const evaluate = new SelectorParser(selector).parse();
  return (message) => evaluate(message) === true;
}

/** `text` as a string literal of a selector. */
export function selectorLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A condition that holds when the header or property `name` starts with exactly `prefix`. */
export function selectorStartsWith(name: string, prefix: string): string {
  const pattern = prefix.replace(/[%_!]/g, '!$&');
  return `${name} LIKE ${selectorLiteral(`${pattern}%`)}${pattern === prefix ? '' : " ESCAPE '!'"}`;
}
