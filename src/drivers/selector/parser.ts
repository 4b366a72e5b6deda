import { quote } from '../../common/options.js';
import { compileLike } from './like.js';
import { invalidSelector, type Token, tokenize } from './tokens.js';
import { calculate, compare, type Evaluate, identifier, junction, not, numberLiteral } from './values.js';

/** A header or property may turn out to be of `any` type. */
type Type = 'a condition' | 'a number' | 'text' | 'any';

interface Expression {
  readonly type: Type;
  readonly position: number;
  readonly evaluate: Evaluate;
}

const MAX_NESTING = 200;

/**
 * ```
 * or        = and { OR and }              and     = negation { AND negation }
 * negation  = NOT negation | predicate    sum     = product { (+ | -) product }
 * product   = signed { (* | /) signed }   signed  = (+ | -) signed | literal | name | ( or )
 * predicate = sum [ (= | <> | < | <= | > | >=) sum | IS [NOT] NULL
 *                 | [NOT] (BETWEEN sum AND sum | IN ( text {, text} ) | LIKE text [ESCAPE text]) ]
 * ```
 */
export class SelectorParser {
  readonly #selector: string;
  readonly #next: () => Token;
  #token: Token;
  #nesting = 0;

  constructor(selector: string) {
    this.#selector = selector;
    this.#next = tokenize(selector);
    this.#token = this.#next();
  }

  parse(): Evaluate {
    const expression = this.#or();
    if (this.#token.kind !== 'end') this.#expected('AND, OR or the end');
    return this.#as('a condition', expression);
  }

  #or(): Expression {
    return this.#junction('OR', () => this.#junction('AND', () => this.#negation()));
  }

  #junction(keyword: 'OR' | 'AND', operand: () => Expression): Expression {
    const first = operand();
    const operands = [first];
    while (this.#accept(keyword)) operands.push(operand());
    if (operands.length === 1) return first;
    const conditions = operands.map((each) => this.#as('a condition', each));
    return { type: 'a condition', position: first.position, evaluate: junction(conditions, keyword === 'OR') };
  }

  #negation(): Expression {
    const { position } = this.#token;
    if (this.#accept('NOT')) {
      const operand = this.#nested(() => this.#negation());
      return { type: 'a condition', position, evaluate: not(this.#as('a condition', operand)) };
    }
    const left = this.#sum();
    const evaluate = this.#comparison(left) ?? this.#nullTest(left) ?? this.#membership(left);
    return evaluate ? { type: 'a condition', position, evaluate } : left;
  }

  #comparison(left: Expression): Evaluate | undefined {
    const operator = this.#accept('=', '<>', '<', '<=', '>', '>=');
    if (operator === undefined) return undefined;
    const type = operator === '=' || operator === '<>' ? 'any' : 'a number';
    const [a, b] = [this.#as(type, left), this.#as(type, this.#sum())];
    return (message) => compare(operator, a(message), b(message));
  }

  #nullTest(left: Expression): Evaluate | undefined {
    if (!this.#accept('IS')) return undefined;
    const negated = this.#accept('NOT') !== undefined;
    this.#expect('NULL');
    return (message) => (left.evaluate(message) === undefined) !== negated;
  }

  #membership(left: Expression): Evaluate | undefined {
    const negated = this.#accept('NOT');
    const keyword = this.#accept('BETWEEN', 'IN', 'LIKE');
    if (keyword === undefined) return negated ? this.#expected('BETWEEN, IN or LIKE') : undefined;
    const test =
      keyword === 'BETWEEN' ? this.#between(left) : this.#onText(left, keyword === 'IN' ? this.#list() : this.#like());
    return negated ? not(test) : test;
  }

  #between(left: Expression): Evaluate {
    const value = this.#as('a number', left);
    const low = this.#as('a number', this.#sum());
    this.#expect('AND');
    const high = this.#as('a number', this.#sum());
    const bound = (operator: string, limit: Evaluate): Evaluate => {
      return (message) => compare(operator, value(message), limit(message));
    };
    return junction([bound('>=', low), bound('<=', high)], false);
  }

  #onText(left: Expression, test: (text: string) => boolean): Evaluate {
    const evaluate = this.#as('text', left);
    return (message) => {
      const value = evaluate(message);
      return value === undefined ? undefined : typeof value === 'string' && test(value);
    };
  }

  #list(): (text: string) => boolean {
    this.#expect('(');
    const members = new Set([this.#text()]);
    while (this.#accept(',')) members.add(this.#text());
    this.#expect(')');
    return (text) => members.has(text);
  }

  #like(): (text: string) => boolean {
    const { position } = this.#token;
    const pattern = this.#text();
    const escapeCharacter = this.#accept('ESCAPE') && this.#text();
    if (escapeCharacter !== undefined && [...escapeCharacter].length !== 1) {
      this.#fail(position, 'ESCAPE takes exactly one character');
    }
    return compileLike(pattern, escapeCharacter) ?? this.#fail(position, 'the pattern ends in its escape character');
  }

  #sum(): Expression {
    return this.#arithmetic(['+', '-'], () => this.#arithmetic(['*', '/'], () => this.#signed()));
  }

  /** A chain is kept flat, so that its length costs no stack. */
  #arithmetic(operators: readonly string[], operand: () => Expression): Expression {
    const first = operand();
    const steps: [string, Evaluate][] = [];
    for (let operator = this.#accept(...operators); operator; operator = this.#accept(...operators)) {
      steps.push([operator, this.#as('a number', operand())]);
    }
    if (steps.length === 0) return first;
    const start = this.#as('a number', first);
    const evaluate: Evaluate = (message) =>
      steps.reduce((value, [operator, next]) => calculate(operator, value, next(message)), start(message));
    return { type: 'a number', position: first.position, evaluate };
  }

  #signed(): Expression {
    const { position } = this.#token;
    const sign = this.#accept('+', '-');
    if (sign === undefined) return this.#primary();
    const operand = this.#nested(() => this.#signed());
    const evaluate = this.#as('a number', operand);
    return { type: 'a number', position, evaluate: (message) => calculate(sign, 0n, evaluate(message)) };
  }

  #primary(): Expression {
    const { kind, text, position } = this.#token;
    if (this.#accept('(')) {
      const inner = this.#nested(() => this.#or());
      this.#expect(')');
      return inner;
    }
    if (this.#accept('TRUE', 'FALSE')) return { type: 'a condition', position, evaluate: () => text === 'TRUE' };
    if (kind === 'symbol' || kind === 'end') this.#expected('a name or a value');
    this.#token = this.#next();
    if (kind === 'name') return { type: 'any', position, evaluate: identifier(text) };
    if (kind === 'string') return { type: 'text', position, evaluate: () => text };
    const value = numberLiteral(text) ?? this.#fail(position, 'a number that starts with 0 is octal');
    return { type: 'a number', position, evaluate: () => value };
  }

  #nested(parse: () => Expression): Expression {
    if (++this.#nesting > MAX_NESTING) this.#fail(this.#token.position, `it nests deeper than ${MAX_NESTING}`);
    const expression = parse();
    this.#nesting--;
    return expression;
  }

  #as(type: Type, expression: Expression): Evaluate {
    if (type === 'any' || expression.type === 'any' || expression.type === type) return expression.evaluate;
    return this.#fail(expression.position, `expected ${type}, but found ${expression.type}`);
  }

  #text(): string {
    const { kind, text } = this.#token;
    if (kind !== 'string') this.#expected('text in single quotes');
    this.#token = this.#next();
    return text;
  }

  #accept(...symbols: readonly string[]): string | undefined {
    const { kind, text } = this.#token;
    if (kind !== 'symbol' || !symbols.includes(text)) return undefined;
    this.#token = this.#next();
    return text;
  }

  #expect(symbol: string): void {
    if (!this.#accept(symbol)) this.#expected(symbol);
  }

  #expected(what: string): never {
    const { kind, text, position } = this.#token;
    return this.#fail(position, `expected ${what}, but found ${kind === 'end' ? 'the end' : quote(text, 40)}`);
  }

  #fail(position: number, problem: string): never {
    throw invalidSelector(this.#selector, position, problem);
  }
}
