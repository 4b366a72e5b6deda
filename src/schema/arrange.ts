import { quote } from '../common/options.js';
import type { Child, Field, Layout, Progress } from './layout.js';
import { listOf, Problem } from './problem.js';

/** How many children each field holds, by the field's index, and the namespace of each child in `$any`. */
export interface Inventory {
  readonly counts: readonly number[];
  readonly anyNamespaces: readonly string[];
}

export const TEXT_KEY = '$text';

/** Steps that a search may spend on wrong turns, beyond a few for each child. */
const SPARE_STEPS = 2000;

/**
 * The order in which children are written when a value has no `$order`: one that the content model accepts, staying
 * as near to the schema's own order as it can. `undefined` if none is found.
 */
export function arrange(layout: Layout, inventory: Inventory): Field[] | undefined {
  return search(layout, inventory, false) ?? search(layout, inventory, true);
}

/** `fullestFirst` serves models such as `(a+, b)*`, where taking every `a` at once leaves none for later rounds. */
function search(layout: Layout, { counts, anyNamespaces }: Inventory, fullestFirst: boolean): Field[] | undefined {
  const { automaton } = layout;
  const left = [...counts];
  const leftOf = (field: Field): number => left[field.index] ?? 0;
  const total = counts.reduce((sum, count) => sum + count, 0);
  const turnAt = (state: Progress) => {
    const options = [...new Set(state.threads.map(({ leaf }) => leaf.field))].filter((field) => leftOf(field) > 0);
    if (fullestFirst) options.sort((a, b) => leftOf(b) - leftOf(a));
    return { state, options: options.reverse() };
  };
  const order: Field[] = [];
  const turns = [turnAt(automaton.start)];
  for (let steps = total * 4 + SPARE_STEPS; steps > 0; steps--) {
    const turn = turns.at(-1);
    if (turn === undefined) break;
    if (order.length === total && turn.state.accepting) return order;
    const field = turn.options.pop();
    if (field === undefined) {
      turns.pop();
      const undone = order.pop();
      if (undone !== undefined) left[undone.index] = leftOf(undone) + 1;
      continue;
    }
    const child = field.element === undefined ? (anyNamespaces.at(-leftOf(field)) ?? '') : field;
    const next = automaton.step(turn.state, child);
    if (next === null) continue;
    left[field.index] = leftOf(field) - 1;
    order.push(field);
    turns.push(turnAt(next));
  }
  return undefined;
}

function expectedAt({ threads }: Progress): string {
  const keys = [...new Set(threads.map(({ leaf }) => quote(leaf.field.key)))];
  return keys.length === 1 ? keys.join('') : `one of ${listOf(keys)}`;
}

/** The state after `child`. Throws a Problem if the content model does not allow it there. */
export function advance(layout: Layout, state: Progress, child: Child): Progress {
  const next = layout.automaton.step(state, child);
  if (next !== null) return next;
  const found = typeof child === 'string' ? `an element of the namespace ${quote(child)}` : quote(child.key);
  throw unexpected(found, state);
}

function unexpected(found: string, state: Progress): Problem {
  if (state.threads.length === 0) return new Problem(`cannot have ${found} together with what comes before it.`);
  return new Problem(`has ${found} where the schema expects ${expectedAt(state)}.`);
}

export function checkComplete(state: Progress): void {
  if (state.accepting) return;
  if (state.threads.length === 0)
    throw new Problem('needs an abstract element for which the contract has no substitute.');
  throw new Problem(`is incomplete: the schema expects ${expectedAt(state)}.`);
}

export function checkCount(field: Field, count: number): void {
  if (count >= field.min && count <= field.max) return;
  if (!field.repeated) throw new Problem('is required.');
  const limit = count < field.min ? `at least ${field.min}` : `at most ${field.max}`;
  throw new Problem(`has ${count} items, but must have ${limit}.`);
}
