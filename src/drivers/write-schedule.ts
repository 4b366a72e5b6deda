/** From this many bytes a write is worth its system call, and the other side can start on it while we go on. */
const LARGE_WRITE = 64 * 1024;

/** Runs one write for all that a turn of the event loop sends, or sooner once there is much. */
export class WriteSchedule {
  readonly #write: () => void;
  #atEndOfTurn: NodeJS.Immediate | undefined;
  #hurried = false;
  #stopped = false;

  constructor(write: () => void) {
    this.#write = write;
  }

  /** `size` is the number of bytes that wait. Never writes at once, so what the caller adds next goes along. */
  request(size: number): void {
    if (this.#stopped) return;
    this.#atEndOfTurn ??= setImmediate(this.#run);
    if (size < LARGE_WRITE || this.#hurried) return;
    this.#hurried = true;
    process.nextTick(this.#run);
  }

  stop(): void {
    this.#stopped = true;
    this.#clear();
  }

  #clear(): void {
    clearImmediate(this.#atEndOfTurn);
    this.#atEndOfTurn = undefined;
  }

  readonly #run = (): void => {
    this.#hurried = false;
    if (this.#atEndOfTurn === undefined) return;
    this.#write();
    // Afterwards, as what the write adds to itself needs no other.
    this.#clear();
  };
}
