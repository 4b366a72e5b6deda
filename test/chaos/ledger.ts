/** How a message travels: alone, or as a request whose reply comes to a temporary or a named queue. */
export type Lane = 'one-way' | 'temporary' | 'named';

export interface Entry {
  readonly id: number;
  readonly lane: Lane;
  /** The broker took responsibility for it. */
  confirmed: boolean;
  executions: number;
  /** Its reply reached the named queue's client, in time or not. */
  replyArrived: boolean;
  /** `ok`, `wrong reply` or an error code. Absent until the call has settled. */
  outcome?: string;
  /** The error promised that no service got the request. */
  undelivered?: boolean;
  /** Milliseconds past its deadline at which the call settled; negative when before. */
  overdue?: number;
}

/** What happened to every id. */
export class Ledger {
  readonly entries: Entry[] = [];
  /** Unhandled rejections, and services that ended by themselves. */
  readonly unhandled: string[] = [];

  open(lane: Lane): Entry {
    const entry = { id: this.entries.length, lane, confirmed: false, executions: 0, replyArrived: false };
    this.entries.push(entry);
    return entry;
  }

  entry(id: number): Entry {
    return this.entries[id]!;
  }

  /** Whether every confirmed message but these has run, and been answered where replies outlive a connection. */
  isClear(except?: ReadonlySet<Entry>): boolean {
    return !this.entries.some((entry) => (isLost(entry) || isReplyLost(entry)) && !except?.has(entry));
  }

  /** `grace` is how many milliseconds a timer may be late. */
  audit(grace: number) {
    const count = (test: (entry: Entry) => unknown) => this.entries.filter(test).length;
    const errors: Record<string, number> = {};
    for (const { outcome } of this.entries)
      if (outcome && outcome !== 'ok') errors[outcome] = (errors[outcome] ?? 0) + 1;
    return {
      sent: this.entries.length,
      confirmed: count((entry) => entry.confirmed),
      executed: count((entry) => entry.executions),
      answered: count((entry) => entry.lane !== 'one-way' && entry.outcome === 'ok'),
      duplicates: this.entries.reduce((sum, entry) => sum + Math.max(0, entry.executions - 1), 0),
      errors,
      /** Each of these must be 0. */
      violations: {
        lost: count(isLost),
        repliesLost: count(isReplyLost),
        wrongReplies: count((entry) => entry.outcome === 'wrong reply'),
        pastDeadline: count((entry) => (entry.overdue ?? Number.POSITIVE_INFINITY) > grace),
        ranThoughUndelivered: count((entry) => entry.undelivered && entry.executions),
        unhandled: this.unhandled.length,
      },
    };
  }
}

function isLost({ confirmed, outcome, executions }: Entry): boolean {
  return (confirmed || outcome === 'ok') && executions === 0;
}

function isReplyLost({ lane, confirmed, replyArrived }: Entry): boolean {
  return lane === 'named' && confirmed && !replyArrived;
}
