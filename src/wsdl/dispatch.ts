import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import { ifUsable, isParts, lazy } from '../schema/model.js';
import { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import { type QName, splitQName } from '../xml/names.js';
import { nameAt } from './body-reader.js';
import type { Operation } from './port.js';
import { attempt } from './syntax.js';

/** Stands for the first element of a body that has none. */
const EMPTY_BODY = '';

/** Finds the operation that a request asks for, by its body and its action. Reads the schema only for an element that no operation names. */
export class OperationIndex {
  readonly #byElement = new Map<QName, Operation[]>();
  /** Operations whose first element is named after the operation or a part, as peers disagree on its namespace. */
  readonly #byLocalName = new Map<string, Operation[]>();
  readonly #byAction = new Map<string, Operation>();
  readonly #bySubstitute = lazy(() => indexSubstitutes([...this.#byElement.values()].flat()));

  constructor(operations: Iterable<Operation>) {
    for (const operation of operations) {
      this.#byAction.set(operation.input.addressingAction, operation);
      if (operation.action !== undefined) this.#byAction.set(operation.action, operation);
      const layout = attempt(() => operation.input.layout);
      if (layout instanceof SoapJmsError) continue;
      const [first] = layout.body;
      const name = layout.wrapper ?? first?.element ?? EMPTY_BODY;
      add(this.#byElement, name, operation);
      if (layout.wrapper ?? first?.type) add(this.#byLocalName, splitQName(name).localName, operation);
    }
  }

  find(request: SoapMessage, action: string | undefined): Operation {
    const name = request.payloadName ?? EMPTY_BODY;
    const candidates =
      this.#byElement.get(name) ?? this.#byLocalName.get(splitQName(name).localName) ?? this.#bySubstitute().get(name);
    if (candidates === undefined) throw this.#unknown(name);
    const first = candidates[0];
    if (first !== undefined && candidates.length === 1 && (!action || action === first.action)) return first;
    const fitting = action ? this.#fitting(candidates, action, name) : candidates;
    const [only, other] = narrow(
      narrow(fitting, sameBodyAs(request)),
      (operation) => operation.action === (action || undefined),
    );
    if (only !== undefined && other === undefined) return only;
    const choices = fitting.map(
      (each) => `${each.name} (${each.action === undefined ? 'no action' : quote(each.action)})`,
    );
    throw senderFault(`${describeBody(name)} fits several operations: ${choices.join(', ')}. Send the action of one.`);
  }

  #fitting(candidates: readonly Operation[], action: string, name: QName): readonly Operation[] {
    const named = candidates.filter((each) => each.action === action || each.input.addressingAction === action);
    if (named.length > 0) return named;
    // Where the contract sets no action, only one that belongs to another operation contradicts the body.
    const owner = this.#byAction.get(action);
    const open = owner === undefined ? candidates.filter((each) => each.action === undefined) : [];
    if (open.length > 0) return open;
    const asks = `${describeBody(name)} asks for ${candidates.map((each) => each.name).join(' or ')}`;
    const belongs = owner === undefined ? 'belongs to no operation' : `belongs to ${owner.name}`;
    throw senderFault(`${asks}, but the action ${quote(action)} ${belongs}.`);
  }

  #unknown(name: QName): SoapFault {
    const { localName } = splitQName(name);
    const known = [...this.#byElement.keys()].filter((each) => each !== EMPTY_BODY);
    const namesake = known.find((each) => splitQName(each).localName === localName);
    const hint = namesake
      ? ` Did you mean "${namesake}"?`
      : didYouMean(
          localName,
          known.map((each) => splitQName(each).localName),
        );
    return senderFault(`${describeBody(name)} matches no operation of this service.${hint}`);
  }
}

function add(index: Map<string, Operation[]>, key: string, operation: Operation): void {
  const list = index.get(key);
  if (list === undefined) index.set(key, [operation]);
  else list.push(operation);
}

/** Operations by the elements that may stand in for the first of their body. */
function indexSubstitutes(operations: readonly Operation[]): Map<QName, Operation[]> {
  const index = new Map<QName, Operation[]>();
  for (const operation of operations) {
    const { input } = operation;
    const shape = input.layout.wrapper === undefined ? ifUsable(() => input.shape) : undefined;
    const head = shape && (isParts(shape) ? shape[0]?.element : shape);
    for (const { name } of head?.substitutes ?? []) add(index, name, operation);
  }
  return index;
}

/** Those that pass `test`, unless that would leave none. */
function narrow(operations: readonly Operation[], test: (operation: Operation) => boolean): readonly Operation[] {
  const passed = operations.length > 1 ? operations.filter(test) : operations;
  return passed.length > 0 ? passed : operations;
}

/** Tells apart operations that start alike: overloaded ones, and those that lead with a common header part. */
function sameBodyAs(request: SoapMessage): (operation: Operation) => boolean {
  const found = new Map<boolean, QName[]>();
  return ({ input: { layout } }) => {
    const wrapped = layout.wrapper !== undefined;
    const names = found.get(wrapped) ?? partNames(request, wrapped);
    found.set(wrapped, names);
    return names.length === layout.body.length && layout.body.every(({ element }, index) => element === names[index]);
  };
}

function partNames(request: SoapMessage, wrapped: boolean): QName[] {
  return request.readBody((reader) => {
    const names: QName[] = [];
    if (wrapped && !reader.nextElement()) return names;
    while (reader.nextElement()) {
      names.push(nameAt(reader));
      reader.skipElement();
    }
    return names;
  });
}

function describeBody(name: QName): string {
  return name === EMPTY_BODY ? 'An empty body' : `The body element ${quote(name)}`;
}

function senderFault(reason: string): SoapFault {
  return new SoapFault({ code: 'Sender', reason });
}
