import { checkDuration, checkInteger, checkOptions } from '../../../common/options.js';
import type { Destination } from '../../../drivers/message.js';
import { deadLetterQueueOf } from '../dead-letters/letter.js';
import type { JmsEndpoint } from '../endpoint.js';

/** How a one-way operation that throws is tried again. The delay doubles each time. */
export interface RetryOptions {
  /** Runs in all, the first included; 5 by default. */
  maxAttempts?: number | undefined;
  /** 1 second by default. */
  initialDelay?: number | undefined;
  /** 30 seconds by default. */
  maxDelay?: number | undefined;
}

/** How a service takes work from a queue. */
export interface DeliveryOptions {
  /** Requests from each address that run at once: by default 16 from a queue, and all over HTTP. 1 keeps their order. */
  concurrency?: number | undefined;
  retry?: RetryOptions | undefined;
  /** Where messages go that cannot be handled; `DLQ.` and the queue's name by default. */
  deadLetterQueue?: string | undefined;
}

export interface DeliveryPolicy {
  readonly concurrency: number;
  readonly maxAttempts: number;
  readonly deadLetterQueue: Destination;
  /** Milliseconds to wait after the attempt with this number has failed. */
  delayAfter(attempt: number): number;
}

export function resolveDeliveryPolicy(options: DeliveryOptions, endpoint: JmsEndpoint): DeliveryPolicy {
  const { retry = {} } = options;
  checkOptions(retry, ['maxAttempts', 'initialDelay', 'maxDelay'], 'retry');
  const initialDelay = checkDuration(retry.initialDelay ?? 1000, 'retry.initialDelay');
  const maxDelay = checkDuration(retry.maxDelay ?? Math.max(30_000, initialDelay), 'retry.maxDelay');
  return {
    concurrency: checkInteger(options.concurrency ?? endpoint.settings.concurrency ?? 16, 'concurrency', 1),
    maxAttempts: checkInteger(retry.maxAttempts ?? 5, 'retry.maxAttempts', 1),
    deadLetterQueue: deadLetterQueueOf(endpoint.destination, options.deadLetterQueue),
    delayAfter: (attempt) => Math.min(maxDelay, initialDelay * 2 ** Math.min(attempt - 1, 31)),
  };
}
