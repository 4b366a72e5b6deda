/** A regular expression over any kind of leaf: characters in a pattern facet, elements in a content model. */
export type Expression<Leaf> =
  | { readonly kind: 'leaf'; readonly leaf: Leaf }
  | { readonly kind: 'sequence' | 'choice'; readonly items: readonly Expression<Leaf>[] }
  | { readonly kind: 'repeat'; readonly item: Expression<Leaf>; readonly min: number; readonly max: number };

export function repeat<Leaf>(item: Expression<Leaf>, min: number, max: number): Expression<Leaf> {
  return min === 1 && max === 1 ? item : { kind: 'repeat', item, min, max };
}

export function childrenOf<Leaf>(expression: Expression<Leaf>): readonly Expression<Leaf>[] {
  if (expression.kind === 'leaf') return [];
  return expression.kind === 'repeat' ? [expression.item] : expression.items;
}

/** Where a match stands after some symbols. */
export interface State<Leaf, Input> {
  readonly accepting: boolean;
  readonly threads: readonly Thread<Leaf>[];
  readonly transitions: Map<Input, State<Leaf, Input> | null>;
}

/** A leaf that may match next. */
interface Thread<Leaf> {
  readonly leaf: Leaf;
  readonly node: Node<Leaf>;
  readonly rounds: Rounds;
}

/** For each repetition around a node, outermost first: how many more rounds it needs, and how many it allows. */
interface Rounds {
  readonly needed: readonly number[];
  readonly allowed: readonly number[];
}

const NO_ROUNDS: Rounds = { needed: [], allowed: [] };

/** Threads and transitions that one automaton remembers before it starts afresh. Long symbols count more. */
const CACHE_SIZE = 20_000;

/**
 * Matches in time linear in the input: every alternative advances at once and nothing backtracks. Repetitions are
 * counted, not unrolled, and states are built when first reached.
 */
export class Automaton<Leaf, Input> {
  readonly #root: Node<Leaf>;
  readonly #matches: (leaf: Leaf, input: Input) => boolean;
  readonly #states = new Map<string, State<Leaf, Input>>();
  #start: State<Leaf, Input> | undefined;
  #cached = 0;

  constructor(expression: Expression<Leaf>, matches: (leaf: Leaf, input: Input) => boolean) {
    this.#root = new Node(expression, undefined, 0, { next: 0 });
    this.#matches = matches;
  }

  get start(): State<Leaf, Input> {
    if (this.#start === undefined) {
      const frontier = new Frontier<Leaf>();
      frontier.enter(this.#root, NO_ROUNDS);
      frontier.accepting = this.#root.nullable;
      this.#start = this.#intern(frontier);
    }
    return this.#start;
  }

  /** The state after one more symbol, or `null` if that symbol cannot come next. */
  step(state: State<Leaf, Input>, input: Input): State<Leaf, Input> | null {
    const known = state.transitions.get(input);
    if (known !== undefined) return known;
    this.#cached += typeof input === 'string' ? 1 + (input.length >> 6) : 1;
    if (this.#cached > CACHE_SIZE) this.#forget();
    const frontier = new Frontier<Leaf>();
    const matching = state.threads.filter((thread) => this.#matches(thread.leaf, input));
    for (const thread of matching) frontier.leave(thread.node, thread.rounds);
    const next = matching.length === 0 ? null : this.#intern(frontier);
    state.transitions.set(input, next);
    return next;
  }

  #intern(frontier: Frontier<Leaf>): State<Leaf, Input> {
    const threads = [...frontier.threads.values()].flat();
    const key = `${frontier.accepting} ${threads.map(({ node, rounds }) => `${node.id}:${rounds.needed}:${rounds.allowed}`).join(' ')}`;
    let state = this.#states.get(key);
    if (state === undefined) {
      state = { accepting: frontier.accepting, threads, transitions: new Map() };
      this.#states.set(key, state);
      this.#cached += threads.length;
    }
    return state;
  }

  #forget(): void {
    for (const state of this.#states.values()) state.transitions.clear();
    this.#states.clear();
    this.#start = undefined;
    this.#cached = 0;
  }
}

class Node<Leaf> {
  readonly id: number;
  readonly expression: Expression<Leaf>;
  readonly parent: Node<Leaf> | undefined;
  readonly index: number;
  readonly children: readonly Node<Leaf>[];
  /** Matches the empty input. */
  readonly nullable: boolean;

  constructor(expression: Expression<Leaf>, parent: Node<Leaf> | undefined, index: number, ids: { next: number }) {
    this.id = ids.next++;
    this.expression = expression;
    this.parent = parent;
    this.index = index;
    this.children = childrenOf(expression).map((child, position) => new Node(child, this, position, ids));
    this.nullable =
      expression.kind === 'sequence'
        ? this.children.every((child) => child.nullable)
        : (expression.kind === 'repeat' && expression.min === 0) || this.children.some((child) => child.nullable);
  }
}

/** Gathers the threads of one state, nearest first. */
class Frontier<Leaf> {
  readonly threads = new Map<string, Thread<Leaf>[]>();
  accepting = false;

  /** Adds the leaves with which `node` can begin. */
  enter(node: Node<Leaf>, rounds: Rounds): void {
    const { expression } = node;
    if (expression.kind === 'leaf') this.#add({ leaf: expression.leaf, node, rounds });
    else if (expression.kind === 'sequence') this.#enterSequence(node, 0, rounds);
    else if (expression.kind === 'repeat') this.#enterRound(node, rounds, expression.min, expression.max);
    else for (const child of node.children) this.enter(child, rounds);
  }

  /** Adds the leaves that can follow `node`. */
  leave(node: Node<Leaf>, rounds: Rounds): void {
    const { parent } = node;
    if (parent === undefined) {
      this.accepting = true;
    } else if (parent.expression.kind === 'repeat') {
      const outer = { needed: rounds.needed.slice(0, -1), allowed: rounds.allowed.slice(0, -1) };
      const needed = rounds.needed.at(-1) ?? 0;
      this.#enterRound(parent, outer, needed, rounds.allowed.at(-1) ?? 0);
      if (needed === 0) this.leave(parent, outer);
    } else if (parent.expression.kind === 'choice' || this.#enterSequence(parent, node.index + 1, rounds)) {
      this.leave(parent, rounds);
    }
  }

  /** True if the rest of the sequence may be empty. */
  #enterSequence(node: Node<Leaf>, from: number, rounds: Rounds): boolean {
    for (const child of node.children.slice(from)) {
      this.enter(child, rounds);
      if (!child.nullable) return false;
    }
    return true;
  }

  #enterRound(node: Node<Leaf>, outer: Rounds, needed: number, allowed: number): void {
    const [body] = node.children;
    if (body === undefined || allowed === 0) return;
    this.enter(body, {
      needed: [...outer.needed, body.nullable ? 0 : Math.max(0, needed - 1)],
      allowed: [...outer.allowed, allowed - 1],
    });
  }

  /** Of threads that differ only in how many rounds they allow, the more generous stands for both. */
  #add(thread: Thread<Leaf>): void {
    const key = `${thread.node.id}:${thread.rounds.needed}`;
    const rivals = this.threads.get(key) ?? [];
    if (rivals.some((rival) => covers(rival.rounds, thread.rounds))) return;
    this.threads.set(key, [...rivals.filter((rival) => !covers(thread.rounds, rival.rounds)), thread]);
  }
}

function covers(a: Rounds, b: Rounds): boolean {
  return a.allowed.every((allowed, index) => allowed >= (b.allowed[index] ?? 0));
}
