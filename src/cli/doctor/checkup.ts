import type { Command } from 'commander';
import { type ErrorCode, SoapJmsError } from '../../errors.js';
import { EXIT, statusOf } from '../failure.js';
import { inFlagTerms } from '../flag-terms.js';
import { count, type Io, oneLine, print, printJson } from '../io.js';
import { withProgress } from '../progress.js';

interface Finding {
  readonly step: string;
  readonly result: 'ok' | 'warning' | 'failed';
  readonly detail: string;
  readonly code?: ErrorCode;
}

/** A step's failure on its way to whoever decides whether it ends the checkup. */
export class StepFailure extends Error {
  readonly step: string;
  readonly error: SoapJmsError;

  constructor(step: string, error: SoapJmsError) {
    super(error.message);
    this.step = step;
    this.error = error;
  }
}

const MARKS = { ok: 'ok', warning: 'warn', failed: 'FAIL' } as const;
const COLOURS = { ok: 32, warning: 33, failed: 31 } as const;

/** Runs the steps of `doctor`, and reports each as it ends. */
export class Checkup {
  readonly timeout: number;
  readonly #findings: Finding[] = [];
  readonly #command: Command;
  readonly #io: Io;
  readonly #asJson: boolean;

  constructor(command: Command, io: Io, asJson: boolean, timeout: number) {
    this.#command = command;
    this.#io = io;
    this.#asJson = asJson;
    this.timeout = timeout;
  }

  /** Runs `steps` up to the first that fails, and gives the exit status. */
  async run(steps: () => Promise<void>): Promise<number> {
    let failure: StepFailure | undefined;
    try {
      await steps();
    } catch (error) {
      if (!(error instanceof StepFailure)) throw error;
      failure = error;
      this.report(failure, 'failed');
    }
    const warnings = this.#findings.filter(({ result }) => result === 'warning').length;
    if (this.#asJson) printJson(this.#io, { ok: !failure, failedStep: failure?.step, steps: this.#findings });
    else if (failure) print(this.#io, `\nThe step that fails: ${failure.step}.`);
    else print(this.#io, `\nNo step fails${warnings > 0 ? `, with ${count(warnings, 'warning')}` : ''}.`);
    return failure ? statusOf(failure.error) : EXIT.done;
  }

  /** Runs `work` as the step `name`, and reports nothing yet. `blame` may put a failure down to another step. */
  async attempt<T>(name: string, work: () => Promise<T>, blame: Partial<Record<ErrorCode, string>> = {}): Promise<T> {
    try {
      return await withProgress(this.#io, `Checking: ${name}`, work());
    } catch (error) {
      throw error instanceof SoapJmsError ? new StepFailure(blame[error.code] ?? name, error) : error;
    }
  }

  async step<T>(name: string, work: () => Promise<T>, describe: (result: T) => string): Promise<T> {
    const result = await this.attempt(name, work);
    this.pass(name, describe(result));
    return result;
  }

  /** Rejects with `TIMEOUT` when `work` takes longer than a step may. */
  async bounded<T>(work: Promise<T>, problem: string): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_resolve, reject) => {
      const error = new SoapJmsError('TIMEOUT', `No answer within ${this.timeout} ms. ${problem}`);
      if (this.timeout > 0) timer = setTimeout(reject, this.timeout, error);
    });
    return Promise.race([work, late]).finally(() => clearTimeout(timer));
  }

  pass(step: string, detail: string): void {
    this.#add({ step, result: 'ok', detail });
  }

  warn(step: string, detail: string): void {
    this.#add({ step, result: 'warning', detail });
  }

  report({ step, error }: StepFailure, result: 'warning' | 'failed'): void {
    this.#add({ step, result, detail: inFlagTerms(error, this.#command), code: error.code });
  }

  #add(finding: Finding): void {
    this.#findings.push(finding);
    if (this.#asJson) return;
    const { step, result, detail } = finding;
    const mark = MARKS[result].padEnd(4);
    const coloured = this.#io.stdout.isTTY && !process.env.NO_COLOR;
    print(
      this.#io,
      `${coloured ? `\x1b[${COLOURS[result]}m${mark}\x1b[0m` : mark}  ${step.padEnd(11)}  ${oneLine(detail)}`,
    );
  }
}
