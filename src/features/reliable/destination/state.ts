import type { SoapVersion } from '../../../soap/version.js';
import type { AddressingVersion } from '../../addressing/versions.js';
import type { Carried } from '../../stores/stored-message.js';
import type { Page } from '../ledger/ledger.js';
import { count, firstMissing, highest, includes, type Ranges, without } from '../ranges.js';
import type { ReliableVersion, Settings } from '../settings.js';

/** What a service knows of one sequence. It is part of the stored format. */
export interface Inbound {
  readonly id: string;
  readonly version: ReliableVersion;
  readonly addressing: AddressingVersion;
  readonly soap: SoapVersion;
  /** The MessageID of its CreateSequence. */
  readonly createdBy: string | undefined;
  /** Nobody else may use the sequence. */
  readonly user: string | undefined;
  /** An endpoint reference, as XML. */
  readonly acksTo: string;
  readonly expiresAt: number | undefined;
  /** The sequence of the replies, and the last number given in it. */
  readonly offer: { readonly id: string; last: number } | undefined;
  status: 'open' | 'closed' | 'terminated';
  received: Ranges;
  /** Those of `received` that have run, or have been given up. */
  done: Ranges;
  /** The latest of `done` whose callers may be waiting, and that gave no reply. */
  unanswered?: Ranges | undefined;
  lastNumber?: number | undefined;
  /** The messages that have been started and are not done. */
  attempts: Record<number, { count: number; retryAt: number }>;
  /** The replies that are kept, oldest first, by the number of their request. */
  replies: { request: number; number?: number | undefined; resend?: { at: number; tries: number } | undefined }[];
  activeAt: number;
  /** Since when later messages have been waiting for the first that is missing. */
  gapSince?: number | undefined;
}

export type InboundPage = Page<Inbound>;

export interface StoredRequest extends Carried {
  readonly address: string;
  readonly secure: boolean;
  readonly replyExpected: boolean;
  /** It names a ReplyTo, so its caller may wait for a reply whatever the operation is. */
  readonly awaited?: boolean | undefined;
}

export interface StoredReply extends Carried {
  readonly action: string;
  readonly messageId: string;
  readonly relatesTo: string | undefined;
  /** An endpoint reference as XML, unless the reply goes straight back. */
  readonly target: string | undefined;
  /** In the offered sequence. */
  readonly number?: number | undefined;
}

export function waitingCount({ received, done }: Inbound): number {
  return count(received) - count(done);
}

/** True while an earlier message that has not come keeps this one from running. */
export function isBehindGap(state: Inbound, number: number, { inOrder }: Settings): boolean {
  return inOrder && state.status === 'open' && number > firstMissing(state.received);
}

/** The messages that may run, lowest first. Once no more can come, gaps are passed over. */
export function* runnable(state: Inbound, settings: Settings): Generator<number, undefined> {
  for (const number of without(state.received, state.done)) {
    if (isBehindGap(state, number, settings)) return;
    yield number;
    if (settings.inOrder) return;
  }
}

/** The message that others wait for is always taken, or a full buffer would never empty. */
export function hasRoomFor(state: Inbound, number: number, memoryIsFull: boolean, { maxBuffered }: Settings): boolean {
  const waiting = waitingCount(state);
  if (number === firstMissing(state.received) && (waiting === 0 || number < highest(state.received))) return true;
  return !memoryIsFull && waiting < maxBuffered && state.received.length <= maxBuffered;
}

export function endsAt(
  { activeAt, expiresAt = Number.POSITIVE_INFINITY }: Inbound,
  { inactivityTimeout }: Settings,
): number {
  return Math.min(activeAt + inactivityTimeout, expiresAt);
}

/** Sets when the sequence next needs attention. Call it after each change. */
export function schedule({ record }: InboundPage, settings: Settings): void {
  const { state } = record;
  let due = state.status === 'terminated' ? Number.MAX_SAFE_INTEGER : endsAt(state, settings);
  for (const { resend } of state.replies) if (resend) due = Math.min(due, resend.at);
  for (const number of runnable(state, settings)) {
    due = Math.min(due, state.attempts[number]?.retryAt ?? 0);
    if (due === 0) break;
  }
  record.due = state.status === 'terminated' && waitingCount(state) === 0 ? 0 : due;
}

/** Deletes the replies that the client has acknowledged. */
export async function forgetReplies(page: InboundPage, acknowledged: Ranges): Promise<void> {
  const { state } = page.record;
  const isAcknowledged = ({ number }: Inbound['replies'][0]): boolean => includes(acknowledged, number ?? 0);
  for (const { request } of state.replies.filter(isAcknowledged)) await page.delete('reply', request);
  state.replies = state.replies.filter((reply) => !isAcknowledged(reply));
}
