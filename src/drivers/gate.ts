/** The promise of `DriverConnection.whenWritable`: one for all who wait, made only while there is something to wait for. */
export class Gate {
  readonly #isShut: () => boolean;
  #opened: Promise<void> | undefined;
  #open: (() => void) | undefined;

  constructor(isShut: () => boolean) {
    this.#isShut = isShut;
  }

  whenOpen(): Promise<void> | undefined {
    if (!this.#isShut()) return undefined;
    this.#opened ??= new Promise((resolve) => {
      this.#open = resolve;
    });
    return this.#opened;
  }

  /** Call this after anything that may have opened the gate. */
  check(): void {
    if (this.#open === undefined || this.#isShut()) return;
    this.#open();
    this.#opened = this.#open = undefined;
  }
}
