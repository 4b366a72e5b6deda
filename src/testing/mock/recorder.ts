import { SoapJmsError } from '../../errors.js';
import type { CallContext } from '../../runtime/context.js';
import type { SoapMessage } from '../../soap/message.js';
import type { Contract, UntypedContract } from '../../wsdl/contract-types.js';

/** One request that a mock took. Checking `operation` narrows `input` to its type. */
export type RecordedRequest<C extends Contract<C> = UntypedContract, Name extends keyof C = keyof C> = {
  [Each in Name]: {
    readonly operation: Each;
    readonly input: C[Each]['request'];
    /** Values of the header parts that the contract declares. */
    readonly headers: C[Each]['requestHeaders'] | undefined;
    readonly message: SoapMessage;
    readonly context: CallContext;
  };
}[Name];

interface Waiter {
  readonly operation: string;
  take(request: RecordedRequest): void;
  fail(error: SoapJmsError): void;
}

/** Keeps requests in the order of arrival, and hands each once to whoever waits for the next of its operation. */
export class Recorder {
  requests: RecordedRequest[] = [];
  #unclaimed = new Map<string, RecordedRequest[]>();
  readonly #waiters = new Set<Waiter>();
  #closed = false;

  add(request: RecordedRequest): void {
    this.requests.push(request);
    const waiter = [...this.#waiters].find(({ operation }) => operation === request.operation);
    const queue = this.#unclaimed.get(request.operation);
    if (waiter) waiter.take(request);
    else if (queue) queue.push(request);
    else this.#unclaimed.set(request.operation, [request]);
  }

  next(operation: string, timeout: number): Promise<RecordedRequest> {
    const arrived = this.#unclaimed.get(operation)?.shift();
    if (arrived) return Promise.resolve(arrived);
    if (this.#closed) return Promise.reject(closedBefore(operation));
    return new Promise((resolve, reject) => {
      const ending =
        <T>(settle: (value: T) => void) =>
        (value: T): void => {
          clearTimeout(timer);
          this.#waiters.delete(waiter);
          settle(value);
        };
      const waiter: Waiter = { operation, take: ending(resolve), fail: ending(reject) };
      const giveUp = (): void => waiter.fail(this.#nothingCame(operation, timeout));
      const timer = timeout > 0 ? setTimeout(giveUp, timeout) : undefined;
      this.#waiters.add(waiter);
    });
  }

  /** No more requests will come. */
  close(): void {
    this.#closed = true;
    for (const { operation, fail } of this.#waiters) fail(closedBefore(operation));
  }

  clear(): void {
    this.requests = [];
    this.#unclaimed = new Map();
  }

  #nothingCame(operation: string, timeout: number): SoapJmsError {
    const seen = [...new Set(this.requests.map((request) => request.operation))].join(', ');
    const advice = seen
      ? `So far it has had: ${seen}.`
      : "It has had none at all: check the caller's address and broker.";
    return new SoapJmsError('TIMEOUT', `The mock got no new request for ${operation} within ${timeout} ms. ${advice}`);
  }
}

function closedBefore(operation: string): SoapJmsError {
  return new SoapJmsError('CLOSED', `The mock was closed before a new request for ${operation} came. Close it later.`);
}
