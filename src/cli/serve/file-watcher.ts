import { type FSWatcher, watch } from 'node:fs';
import { dirname, join } from 'node:path';

/** Editors write a file in several steps, and a build writes several files. */
const SETTLE_TIME = 80;

/** Says when any of a growing set of files has changed. It watches their folders, as editors save by replacing a file. */
export class FileWatcher {
  readonly #files = new Set<string>();
  readonly #folders = new Map<string, FSWatcher>();
  readonly #onChange: (path: string) => void;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(onChange: (path: string) => void) {
    this.#onChange = onChange;
  }

  add(path: string): void {
    this.#files.add(path);
    const folder = dirname(path);
    if (this.#closed || this.#folders.has(folder)) return;
    try {
      const watcher = watch(folder, (_event, name) => this.#notice(join(folder, name ?? '')));
      this.#folders.set(
        folder,
        watcher.on('error', () => this.#folders.delete(folder)),
      );
    } catch (error) {
      // An import may name a folder that is not there yet. Its arrival is then the change to wait for.
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      this.add(folder);
    }
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const watcher of this.#folders.values()) watcher.close();
  }

  #notice(path: string): void {
    if (!this.#files.has(path)) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#onChange, SETTLE_TIME, path);
  }
}
