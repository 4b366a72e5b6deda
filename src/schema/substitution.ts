import { quote } from '../common/options.js';
import type { ElementDeclaration } from './model.js';
import { listOf, Problem, under } from './problem.js';
import { isValues } from './records.js';

/** The value of a part whose element has given way to a member of its substitution group. */
export interface Substitution {
  readonly $element: string;
  readonly $value: unknown;
}

export function substitution(member: ElementDeclaration, $value: unknown): Substitution {
  return { $element: member.name, $value };
}

function isSubstitution(value: unknown): value is Substitution {
  return isValues(value) && value.$element !== undefined;
}

/** The member of `head`'s substitution group that a value names, if it names one. */
export function substituteIn(head: ElementDeclaration, value: unknown): ElementDeclaration | undefined {
  if (head.substitutes.length === 0 || !isSubstitution(value)) return undefined;
  return head.substitutes.find(({ name }) => name === value.$element);
}

/** Why a value that names no member cannot be written as `head` itself, if it cannot. */
export function substitutionProblem(head: ElementDeclaration, value: unknown): unknown {
  const members = (): string => listOf(head.substitutes.map(({ name }) => `"${name}"`));
  if (isSubstitution(value)) {
    return under(new Problem(`is ${quote(String(value.$element))}, which is not one of ${members()}.`), '$element');
  }
  return head.abstract ? new Problem(`is abstract. Give { $element, $value } with one of ${members()}.`) : undefined;
}
