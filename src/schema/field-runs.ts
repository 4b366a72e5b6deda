import { LeafRun } from '../xml/plain-forms.js';
import type { Field } from './layout.js';
import { ifUsable } from './model.js';
import type { SimpleType } from './simple-type.js';

/** Bounds the names that a pattern tries in vain at one place. */
const LONGEST_RUN = 16;

/** Neighbouring fields that each hold one simple value, which the reader can take in one step. */
export interface FieldRun {
  readonly leaves: LeafRun;
  readonly members: readonly { readonly field: Field; readonly type: SimpleType }[];
}

/** Each run, at the index of its first field. */
export function findRuns(fields: readonly Field[]): (FieldRun | undefined)[] {
  const runs: (FieldRun | undefined)[] = fields.map(() => undefined);
  for (let start = 0; start < fields.length; ) {
    const namespace = fields[start]?.element?.namespace ?? '';
    const members: FieldRun['members'][number][] = [];
    const names: string[] = [];
    for (const field of fields.slice(start, start + LONGEST_RUN)) {
      const type = plainTypeOf(field);
      if (type === undefined || field.element?.namespace !== namespace) break;
      members.push({ field, type });
      names.push(field.element.localName);
    }
    if (members.length > 1) runs[start] = { leaves: new LeafRun(namespace, names), members };
    start += Math.max(1, members.length);
  }
  return runs;
}

/** The type of a field whose value is its text and no more: a default stands in for no text, and bytes may be included. */
export function plainTypeOf({ element, repeated }: Field): SimpleType | undefined {
  const typing = repeated ? undefined : ifUsable(() => element?.typing);
  if (typing?.type.kind !== 'simple' || typing.preset !== undefined) return undefined;
  return typing.type.lexical?.kind === 'base64' ? undefined : typing.type;
}
