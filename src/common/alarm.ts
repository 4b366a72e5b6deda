import { AsyncResource } from 'node:async_hooks';
import { MAX_DURATION } from './options.js';

/** Node's own. A user's test may swap the global ones for fakes at any time, even before this is loaded. */
const setRealTimeout = setTimeout;
const clearRealTimeout = clearTimeout;
const now = performance.now.bind(performance);
const isReal = setTimeout.name === 'setTimeout' && performance.now.name === 'now';

type Pending = Pick<Alarm, 'due' | 'slot' | 'ring' | 'clear'>;

/** A binary heap, soonest first. */
const pending: Pending[] = [];
let timer: NodeJS.Timeout | undefined;
let timerDue = Number.POSITIVE_INFINITY;

/**
 * A timeout that is set for every message and seldom runs out. All share one timer, which is left set when they are
 * cleared: making and clearing one for each takes a twentieth of a lone call's time. It keeps the process alive.
 */
export class Alarm<Subject = void> {
  readonly due: number;
  readonly #onTime: (subject: Subject) => void;
  readonly #subject: Subject;
  /** Its place in `pending`, or -1. */
  slot = -1;
  /** Fake timers keep a time of their own and may be dropped unseen, so under them nothing is shared. */
  readonly #ownTimer: NodeJS.Timeout | undefined;

  /** As with `setTimeout`, a `subject` for `onTime` saves a closure. */
  constructor(milliseconds: number, onTime: (subject: Subject) => void, subject?: Subject) {
    // V8 stores a whole number in place, and a fraction as an object of its own.
    this.due = Math.ceil(now() + milliseconds);
    this.#onTime = onTime;
    this.#subject = subject as Subject;
    if (!isReal || setTimeout !== setRealTimeout) {
      this.#ownTimer = setTimeout(() => this.ring(), milliseconds);
      return;
    }
    this.slot = pending.push(this) - 1;
    settle(this);
    if (this.due < timerDue) setTimer();
    else if (pending.length === 1) timer?.ref();
  }

  ring(): void {
    this.#onTime(this.#subject);
  }

  clear(): void {
    if (this.#ownTimer !== undefined) clearTimeout(this.#ownTimer);
    const { slot } = this;
    if (slot === -1) return;
    this.slot = -1;
    const last = pending.pop() as Pending;
    if (last !== this) {
      last.slot = slot;
      settle(last);
    } else if (pending.length === 0) timer?.unref();
  }
}

/** Bound here, or the timer would show one call's async context to all others. */
const setTimer = AsyncResource.bind((): void => {
  clearRealTimeout(timer);
  timerDue = pending[0]?.due ?? Number.POSITIVE_INFINITY;
  const delay = Math.min(Math.max(1, Math.ceil(timerDue - now())), MAX_DURATION);
  timer = pending.length === 0 ? undefined : setRealTimeout(ringDue, delay);
});

function ringDue(): void {
  const time = now();
  try {
    for (let first = pending[0]; first !== undefined && first.due <= time; first = pending[0]) {
      first.clear();
      first.ring();
    }
  } finally {
    setTimer();
  }
}

/** Moves `alarm` from its slot up or down to where it belongs. */
function settle(alarm: Pending): void {
  for (let other = outOfOrderWith(alarm); other !== undefined; other = outOfOrderWith(alarm)) {
    const { slot } = other;
    other.slot = alarm.slot;
    pending[other.slot] = other;
    alarm.slot = slot;
  }
  pending[alarm.slot] = alarm;
}

function outOfOrderWith({ slot, due }: Pending): Pending | undefined {
  const parent = slot === 0 ? undefined : pending[(slot - 1) >> 1];
  if (parent !== undefined && parent.due > due) return parent;
  const left = pending[2 * slot + 1];
  const right = pending[2 * slot + 2];
  const sooner = left !== undefined && right !== undefined && right.due < left.due ? right : left;
  return sooner !== undefined && sooner.due < due ? sooner : undefined;
}
