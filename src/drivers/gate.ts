import { type Deferred, deferred } from './deferred.js';

/** The promise of `DriverConnection.whenWritable`: one for all who wait, made only while there is something to wait for. */
export class Gate {
  readonly #isShut: () => boolean;
  #opened: Deferred | undefined;

  constructor(isShut: () => boolean) {
    this.#isShut = isShut;
  }

  whenOpen(): Promise<void> | undefined {
    if (!this.#isShut()) return undefined;
    this.#opened ??= deferred();
    return this.#opened.promise;
  }

  /** Call this after anything that may have opened the gate. */
  check(): void {
    if (this.#opened === undefined || this.#isShut()) return;
    this.#opened.resolve();
    this.#opened = undefined;
  }
}
