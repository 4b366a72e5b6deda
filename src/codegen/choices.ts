import type { Expression } from '../schema/automaton.js';
import { type Field, type Layout, leavesOf, type Slot } from '../schema/layout.js';
import { inlineObjectType } from './syntax.js';

/** One way to fill a group: the keys that it needs, and those that it rules out. */
interface Way {
  readonly present: readonly Field[];
  readonly absent: readonly Field[];
}

/** The compiler multiplies unions out, and gives up on large ones. Beyond this, only the writer checks a choice. */
const MOST_WAYS = 64;
const ANY_WAY: readonly Way[] = [{ present: [], absent: [] }];

/** Unions to intersect with a type's keys, so that the compiler checks its choices and optional groups. */
export function choiceConstraints(layout: Layout, typeOf: (field: Field) => string): string[] {
  if (layout.flat || layout.interleaved) return [];
  const constraints: string[] = [];
  let combinations = 1;
  for (const ways of groupsOf(layout.model).map(waysOf)) {
    if (ways.length < 2 || ways.some(isFree) || combinations * ways.length > MOST_WAYS) continue;
    combinations *= ways.length;
    const branches = ways.map(({ present, absent }) =>
      inlineObjectType([
        ...present.map((field) => ({ key: field.key, type: typeOf(field) })),
        ...absent.map(({ key }) => ({ key, type: 'undefined', optional: true })),
      ]),
    );
    constraints.push(`(\n${branches.map((branch) => `  | ${branch}\n`).join('')})`);
  }
  return constraints;
}

function isFree({ present, absent }: Way): boolean {
  return present.length + absent.length === 0;
}

function groupsOf(model: Expression<Slot>): readonly Expression<Slot>[] {
  return model.kind === 'sequence' ? model.items.flatMap(groupsOf) : [model];
}

/** Keys that read as arrays are always there, so they tell nothing about the branch. */
function fieldsIn(model: Expression<Slot>): Field[] {
  return leavesOf(model).flatMap(({ field }) => (field.repeated || field.optionalList ? [] : field));
}

function waysOf(model: Expression<Slot>): readonly Way[] {
  const ways = allWaysOf(model);
  return ways.length > MOST_WAYS ? ANY_WAY : ways;
}

function allWaysOf(model: Expression<Slot>): readonly Way[] {
  switch (model.kind) {
    case 'leaf':
      return [{ present: fieldsIn(model), absent: [] }];
    case 'repeat':
      if (model.max > 1 || model.item.kind === 'leaf') return ANY_WAY;
      return [...waysOf(model.item), { present: [], absent: fieldsIn(model) }];
    case 'choice':
      if (model.items.length > MOST_WAYS) return ANY_WAY;
      return model.items.flatMap((branch) => {
        const others = model.items.filter((item) => item !== branch).flatMap(fieldsIn);
        return waysOf(branch).map(({ present, absent }) => ({ present, absent: [...absent, ...others] }));
      });
    case 'sequence':
      return model.items.map(waysOf).reduce(combine, ANY_WAY);
  }
}

function combine(first: readonly Way[], second: readonly Way[]): readonly Way[] {
  if (first.length * second.length > MOST_WAYS) return first;
  return first.flatMap((a) =>
    second.map((b) => ({ present: [...a.present, ...b.present], absent: [...a.absent, ...b.absent] })),
  );
}
