import { describeValue, quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import type { Part } from '../schema/model.js';
import { isValues, type Key, keyOf, type Values } from '../schema/records.js';
import type { SchemaSet } from '../schema/schema-set.js';
import type { PartLayout } from './layout.js';

/** A part together with its declaration in the schema. */
export interface LinkedPart extends Part, Key {
  readonly layout: PartLayout;
}

export function linkPart(layout: PartLayout, schemas: SchemaSet): LinkedPart {
  const { name, element, type, source } = layout;
  return {
    ...keyOf(name),
    name,
    layout,
    element: type === undefined ? schemas.element(element, source) : schemas.part(element, type, source),
  };
}

export function invalidValue(text: string): SoapJmsError {
  return new SoapJmsError('INVALID_VALUE', text);
}

/** Refuses anything but an object whose keys name `parts`; `undefined` stands for an empty one. */
export function checkParts(values: unknown, parts: readonly Part[], path: string): Values {
  if (values === undefined) return {};
  const names = (): string[] => parts.map(({ name }) => name);
  const expected = (): string => (parts.length === 0 ? 'It has no parts.' : `Its parts are: ${names().join(', ')}.`);
  if (!isValues(values)) {
    throw invalidValue(`${path} must be an object, not ${describeValue(values)}. ${expected()}`);
  }
  for (const key of Object.keys(values)) {
    if (parts.some(({ name }) => name === key)) continue;
    throw invalidValue(`${path} has no part ${quote(key)}.${didYouMean(key, names()) || ` ${expected()}`}`);
  }
  return values;
}
