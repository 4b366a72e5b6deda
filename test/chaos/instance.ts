import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import type { Ledger } from './ledger.js';
import type { Pair } from './pairs.js';

export interface InstanceSettings {
  readonly address: string;
  readonly broker: BrokerSettings;
  /** The file to which the service appends each id that it has executed. */
  readonly journal: string;
  /** Sabotage: wraps this driver in one that acknowledges on receipt. */
  readonly earlyAck?: Pair['protocol'] | undefined;
}

export type Command = 'stall' | { readonly block: number };

/** The harness's handle on a service process. */
export class Instance {
  /** What the present process has reported. */
  news: { state?: string; stalled?: boolean; unblocked?: boolean } = {};
  /** Connections made, by all its processes. */
  connections = 0;
  executions = 0;
  readonly #settings: InstanceSettings;
  readonly #ledger: Ledger;
  readonly #journal: number;
  #process: ChildProcess | undefined;
  #partialLine = '';

  constructor(settings: InstanceSettings, ledger: Ledger) {
    this.#settings = settings;
    this.#ledger = ledger;
    this.#journal = openSync(settings.journal, 'w+');
  }

  start() {
    const child = fork(new URL('service-process.ts', import.meta.url), [JSON.stringify(this.#settings)], {
      execArgv: ['--import', 'tsx'],
    });
    this.#process = child;
    this.news = {};
    child.on('message', (news: any) => {
      if (news.unhandled) this.#ledger.unhandled.push(news.unhandled);
      if (news.state === 'connected') this.connections++;
      if (this.#process === child) Object.assign(this.news, news);
    });
    child.on('exit', (code) => {
      if (this.#process === child) this.#ledger.unhandled.push(`A service ended by itself, with status ${code}.`);
    });
  }

  command(command: Command) {
    this.news.stalled = this.news.unblocked = false;
    this.#process?.send(command);
  }

  async kill() {
    const child = this.#process;
    this.#process = undefined;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  /** Copies what is new in the journal to the ledger. */
  readJournal() {
    const lines = (this.#partialLine + readFileSync(this.#journal, 'utf8')).split('\n');
    this.#partialLine = lines.pop()!;
    this.executions += lines.length;
    for (const line of lines) this.#ledger.entry(Number(line)).executions++;
  }

  async dispose() {
    await this.kill();
    closeSync(this.#journal);
  }
}
