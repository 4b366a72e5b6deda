import { randomUUID } from 'node:crypto';
import type { Logger } from '../../common/logger.js';
import { SoapJmsError } from '../../errors.js';
import type { Awaitable } from '../../runtime/handler.js';

export interface Lifetime<T> {
  /** Milliseconds without a call after which an object is unexported. By default, never. */
  idleTimeout?: number | undefined;
  /** Called before that. Returning true, or a `touch` or call meanwhile, keeps the object for another period. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a callback that returns nothing lets the object go
  onIdle?: ((instance: T) => Awaitable<boolean | void>) | undefined;
  /** How many objects may be exported at once; 100,000 by default. */
  maxObjects?: number | undefined;
}

interface Entry<T> {
  readonly id: string;
  readonly instance: T;
  timer: NodeJS.Timeout | undefined;
  /** Calls that are running. */
  calls: number;
  /** Rises with each use, so that one during `onIdle` shows. */
  uses: number;
  isInOnIdle: boolean;
}

/** The exported objects by id, and their idle timers. */
export class ObjectTable<T extends object> {
  logger: Logger;
  readonly #lifetime: Lifetime<T>;
  readonly #byId = new Map<string, Entry<T>>();
  readonly #byInstance = new Map<T, Entry<T>>();

  constructor(lifetime: Lifetime<T>, logger: Logger) {
    this.#lifetime = lifetime;
    this.logger = logger;
  }

  get size(): number {
    return this.#byId.size;
  }

  /** The object's id, which stays the same while it is exported. */
  add(instance: T): string {
    const { idleTimeout, maxObjects = 100_000 } = this.#lifetime;
    const known = this.touch(instance);
    if (known) return known.id;
    if (this.size >= maxObjects) {
      const problem = `${maxObjects} objects are exported already. Unexport some, set \`idleTimeout\`, or raise \`maxObjects\`.`;
      throw new SoapJmsError('LIMIT_EXCEEDED', problem);
    }
    const entry: Entry<T> = { id: randomUUID(), instance, timer: undefined, calls: 0, uses: 0, isInOnIdle: false };
    if (idleTimeout) entry.timer = setTimeout(() => void this.#timeOut(entry), idleTimeout).unref();
    this.#byId.set(entry.id, entry);
    this.#byInstance.set(instance, entry);
    return entry.id;
  }

  find(id: string): T | undefined {
    return this.#byId.get(id)?.instance;
  }

  touch(instance: T): Entry<T> | undefined {
    const entry = this.#byInstance.get(instance);
    if (entry === undefined) return undefined;
    entry.uses++;
    entry.timer?.refresh();
    return entry;
  }

  /** Keeps the object from timing out until the function that it returns is called. */
  hold(instance: T): () => void {
    const entry = this.touch(instance) as Entry<T>;
    entry.calls++;
    return () => {
      entry.calls--;
      this.touch(instance);
    };
  }

  delete(instance: T): boolean {
    const entry = this.#byInstance.get(instance);
    if (entry === undefined) return false;
    clearTimeout(entry.timer);
    this.#byId.delete(entry.id);
    return this.#byInstance.delete(instance);
  }

  clear(): void {
    for (const instance of this.#byInstance.keys()) this.delete(instance);
  }

  async #timeOut(entry: Entry<T>): Promise<void> {
    if (entry.calls > 0 || entry.isInOnIdle) return;
    const { instance, uses } = entry;
    let kept = false;
    entry.isInOnIdle = true;
    try {
      kept = (await this.#lifetime.onIdle?.(instance)) === true;
    } catch (err) {
      this.logger.error({ err }, 'onIdle() of a stateful service threw');
    }
    entry.isInOnIdle = false;
    if (!this.#byId.has(entry.id)) return;
    if (kept || entry.uses !== uses) this.touch(instance);
    else this.delete(instance);
  }
}
