import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Stats } from '../runtime/transport.js';
import type { Crossing, CrossingSummary } from './crossing.js';

const RESULTS = ['ok', 'fault', 'refused', 'timeout', 'unavailable', 'aborted', 'error'] as const;
export type Result = (typeof RESULTS)[number];

const LABELS = ['kind', 'name'] as const;
const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];
const RECENT_CALLS = 512;

/** The counts of one route or forward: plain numbers, which are read when someone asks. */
export class Meter {
  inFlight = 0;
  readonly results = Object.fromEntries(RESULTS.map((result) => [result, 0])) as Record<Result, number>;
  readonly stats: Stats;
  readonly #histogram: { observe(seconds: number): void };
  readonly #recent = new Float64Array(RECENT_CALLS);
  #answered = 0;

  constructor(histogram: { observe(seconds: number): void }, stats: Stats) {
    this.#histogram = histogram;
    this.stats = stats;
  }

  /** Only answered calls are timed: quick refusals would flatter the latency. */
  record(result: Result, milliseconds: number): void {
    this.results[result]++;
    if (result !== 'ok' && result !== 'fault') return;
    this.#recent[this.#answered++ % RECENT_CALLS] = milliseconds;
    this.#histogram.observe(milliseconds / 1000);
  }

  /** Milliseconds, over the latest calls. */
  get latency(): { median: number | undefined; p99: number | undefined } {
    const sorted = this.#recent.slice(0, this.#answered).sort();
    const at = (share: number): number | undefined => sorted[Math.ceil(sorted.length * share) - 1];
    return { median: at(0.5), p99: at(0.99) };
  }
}

/** One bridge's Prometheus metrics. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #duration = new Histogram({
    ...this.#named('call_duration_seconds', 'Time until the answer.'),
    buckets: BUCKETS,
  });
  readonly #calls = new Counter({
    ...this.#named('calls_total', 'Calls, by how they ended.'),
    labelNames: [...LABELS, 'result'],
  });
  readonly #inFlight = new Gauge(this.#named('calls_in_flight', 'Calls under way.'));
  readonly #connected = new Gauge(this.#named('broker_connected', '1 while the broker takes messages.'));
  readonly #totals = [
    ['retries', new Counter(this.#named('retries_total', 'Requests that were tried again.'))],
    ['deadLetters', new Counter(this.#named('dead_letters_total', 'Messages moved to a dead-letter queue.'))],
    ['lateReplies', new Counter(this.#named('late_replies_total', 'Replies that came after their call had ended.'))],
  ] as const;

  meter({ kind, name }: CrossingSummary, stats: Stats): Meter {
    this.#duration.zero({ kind, name });
    return new Meter(this.#duration.labels({ kind, name }), stats);
  }

  async render(crossings: readonly Crossing[]): Promise<{ body: string; contentType: string }> {
    this.#calls.reset();
    for (const [, counter] of this.#totals) counter.reset();
    for (const { summary, meter, status } of crossings) {
      const labels = { kind: summary.kind, name: summary.name };
      for (const result of RESULTS) this.#calls.inc({ ...labels, result }, meter.results[result]);
      for (const [key, counter] of this.#totals) counter.inc(labels, meter.stats[key]);
      this.#inFlight.set(labels, meter.inFlight);
      this.#connected.set(labels, Number(status.state === 'connected'));
    }
    return { body: await this.#registry.metrics(), contentType: this.#registry.contentType };
  }

  #named(
    name: string,
    help: string,
  ): { name: string; help: string; labelNames: readonly string[]; registers: Registry[] } {
    return { name: `soapjms_bridge_${name}`, help, labelNames: LABELS, registers: [this.#registry] };
  }
}
