import { messageOf, SoapJmsError } from '../../../errors.js';
import type { StoredMessage } from '../../stores/stored-message.js';
import type { Instance } from '../instance.js';
import { includes, including } from '../ranges.js';
import { delayAfter, type Settings } from '../settings.js';
import {
  endsAt,
  type Inbound,
  type InboundPage,
  runnable,
  type StoredReply,
  type StoredRequest,
  schedule,
  waitingCount,
} from './state.js';

export type Reply = StoredMessage<StoredReply>;

/** A message that is about to run. */
export interface Job {
  readonly number: number;
  readonly request: StoredMessage<StoredRequest>;
  readonly attempt: number;
  /** Set if it may not run again, and why. */
  readonly barred: SoapJmsError | undefined;
}

/** How a job ended. */
export interface Result {
  readonly job: Job;
  readonly reply?: Reply | undefined;
  readonly failure?: { readonly error: unknown; readonly final: boolean } | undefined;
}

/** What one transaction decided, to be acted on once it has committed. */
export interface Progress {
  readonly state: Inbound;
  readonly finished: Result[];
  readonly jobs: Job[];
  readonly resends: Reply[];
}

/** They are written in each standalone acknowledgement. */
const MAX_UNANSWERED_RANGES = 64;

export function attemptsAllowed({ delivery, maxAttempts }: Settings): number {
  return delivery === 'at-most-once' ? 1 : maxAttempts;
}

/**
 * Moves a sequence on: records what has ended, and marks what starts next. `running` are this instance's other
 * jobs, and `takeSlot` says whether one more may start.
 */
export async function advance(
  page: InboundPage,
  instance: Instance,
  results: readonly Result[],
  running: ReadonlySet<number>,
  takeSlot: () => boolean,
): Promise<Progress> {
  const { settings } = instance;
  const { record } = page;
  const { state } = record;
  const progress: Progress = { state, finished: [], jobs: [], resends: [] };
  for (const result of results) {
    const finished = await recordResult(page, instance, result);
    if (finished) progress.finished.push(finished);
  }
  if (await instance.claim(page)) {
    if (Date.now() >= endsAt(state, settings)) state.status = 'terminated';
    progress.jobs.push(...(await startJobs(page, settings, running, takeSlot)));
    progress.resends.push(...(await dueReplies(page, settings)));
    if (running.size + progress.jobs.length === 0) record.owner = null;
  }
  if (state.status === 'terminated' && waitingCount(state) === 0) await page.remove();
  else schedule(page, settings);
  return progress;
}

/** Gives the result as it was kept, or nothing if the message is to run again. */
async function recordResult(page: InboundPage, instance: Instance, result: Result): Promise<Result | undefined> {
  const { state } = page.record;
  const { job, reply, failure } = result;
  // After a lost lease, another instance may have got there first.
  if (includes(state.done, job.number)) return undefined;
  if (failure && !failure.final) {
    state.attempts[job.number] = {
      count: job.attempt,
      retryAt: Date.now() + delayAfter(instance.settings, job.attempt),
    };
    return undefined;
  }
  state.done = including(state.done, job.number);
  delete state.attempts[job.number];
  await page.delete('request', job.number);
  if (failure) await page.keepUndelivered(job.request, messageOf(failure.error));
  if (reply) return { ...result, reply: await keepReply(page, instance, job.number, reply) };
  if (job.request.details.awaited)
    state.unanswered = including(state.unanswered ?? [], job.number).slice(-MAX_UNANSWERED_RANGES);
  return result;
}

async function keepReply(
  page: InboundPage,
  { settings, ledger }: Instance,
  request: number,
  unnumbered: Reply,
): Promise<Reply> {
  const { offer, replies } = page.record.state;
  const number = offer && ++offer.last;
  const reply = { ...unnumbered, details: { ...unnumbered.details, number } };
  if (ledger.memory > settings.maxStoredSize) return reply;
  // A reply that goes straight back can only be sent again when its request is.
  const resends = number !== undefined && reply.details.target !== undefined && settings.maxRetransmissions > 0;
  replies.push({
    request,
    number,
    resend: resends ? { at: Date.now() + delayAfter(settings, 1), tries: 1 } : undefined,
  });
  await page.put('reply', request, reply);
  for (const oldest of replies.splice(0, Math.max(0, replies.length - settings.maxBuffered)))
    await page.delete('reply', oldest.request);
  return reply;
}

async function startJobs(
  page: InboundPage,
  settings: Settings,
  running: ReadonlySet<number>,
  takeSlot: () => boolean,
): Promise<Job[]> {
  const { state } = page.record;
  const jobs: Job[] = [];
  if (settings.inOrder && running.size > 0) return jobs;
  for (const number of runnable(state, settings)) {
    const { count = 0, retryAt = 0 } = state.attempts[number] ?? {};
    if (running.has(number) || retryAt > Date.now()) continue;
    if (!takeSlot()) break;
    const request = await page.get<StoredRequest>('request', number);
    if (request === undefined)
      throw new SoapJmsError(
        'STORE_FAILED',
        `The store has lost message ${number} of the sequence ${state.id}. Restore it, or delete the sequence.`,
      );
    state.attempts[number] = { count: count + 1, retryAt: 0 };
    jobs.push({
      number,
      request,
      attempt: count + 1,
      barred: count < attemptsAllowed(settings) ? undefined : interrupted(),
    });
  }
  return jobs;
}

function interrupted(): SoapJmsError {
  return new SoapJmsError(
    'OUTCOME_UNKNOWN',
    'The service stopped while this message was running, and may not run it again. Check whether it took effect.',
  );
}

async function dueReplies(page: InboundPage, settings: Settings): Promise<Reply[]> {
  const due: Reply[] = [];
  for (const kept of page.record.state.replies) {
    if (kept.resend === undefined || kept.resend.at > Date.now()) continue;
    const tries = kept.resend.tries + 1;
    kept.resend =
      tries > settings.maxRetransmissions ? undefined : { at: Date.now() + delayAfter(settings, tries), tries };
    const reply = await page.get<StoredReply>('reply', kept.request);
    if (reply) due.push(reply);
  }
  return due;
}
