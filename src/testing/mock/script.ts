import { checkDuration, checkInteger, checkOptions } from '../../common/options.js';
import type { CallContext } from '../../runtime/context.js';
import type { Awaitable } from '../../runtime/handler.js';
import type { SoapMessage } from '../../soap/message.js';
import type { OperationTypes } from '../../wsdl/contract-types.js';

type ReplyFunction<T extends OperationTypes> = (
  input: T['request'],
  context: CallContext<T['requestHeaders'], T['responseHeadersInput']>,
) => Awaitable<T['response']>;

/** Without generated types a reply is any value. `unknown` would swallow the function form and its parameters' types. */
type ReplyValue<T> = unknown extends T ? NonNullable<unknown> | null | undefined : T;

/** An operation's output, or a function that works it out as a service would. */
export type MockReply<T> = T extends OperationTypes ? ReplyValue<T['response']> | ReplyFunction<T> : never;

export interface ScriptOptions {
  /** Answers so many requests, in the order of scripting, before the standing answer. Without it, this is the standing answer. */
  times?: number | undefined;
  /** Milliseconds to wait before answering. */
  delay?: number | undefined;
}

/** Makes the reply, or throws a fault. A one-way operation has no reply. */
export type Answer = (input: unknown, context: CallContext) => Awaitable<SoapMessage | undefined>;

interface Line {
  readonly answer: Answer;
  readonly delay: number | undefined;
}

/** What one operation answers next. */
export class Script {
  readonly #counted: (Line & { left: number })[] = [];
  #standing: Line;

  constructor(fallback: Answer) {
    this.#standing = { answer: fallback, delay: undefined };
  }

  add(answer: Answer, options: ScriptOptions = {}): void {
    checkOptions(options, ['times', 'delay'], "A mock's answer");
    const delay = options.delay === undefined ? undefined : checkDuration(options.delay, 'delay');
    if (options.times === undefined) this.#standing = { answer, delay };
    else this.#counted.push({ answer, delay, left: checkInteger(options.times, 'times', 1) });
  }

  next(): Line {
    const [first] = this.#counted;
    if (first === undefined) return this.#standing;
    if (--first.left === 0) this.#counted.shift();
    return first;
  }
}
