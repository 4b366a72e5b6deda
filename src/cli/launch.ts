import type { Io } from './io.js';
import { run } from './run.js';

/** The status that a shell reports for a process ended by each signal. */
const SIGNAL_STATUS = { SIGINT: 130, SIGTERM: 143 } as const;
/** npm and its kin pass on a Ctrl-C that the terminal has already sent to the whole process group. */
const ECHO_WINDOW = 500;

/** Runs this process's command line, and ends the process. */
export async function launch(): Promise<never> {
  const status = await run(process.argv.slice(2), processIo());
  await flushOutput();
  // A served module may hold timers or a database pool, which must not keep a drained process alive.
  process.exit(status);
}

function processIo(): Io {
  // A reader such as `head` may leave early, and that is no failure of ours.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', rethrowUnlessPipeClosed);
  let stopSignal: AbortSignal | undefined;
  return {
    get stdin() {
      return process.stdin;
    },
    stdout: process.stdout,
    stderr: process.stderr,
    stopSignal() {
      stopSignal ??= watchSignals();
      return stopSignal;
    },
  };
}

/** Writes to a pipe are asynchronous, and `process.exit` would cut them short. */
async function flushOutput(): Promise<void> {
  const pending = [process.stdout, process.stderr].filter((stream) => stream.writableLength > 0);
  await Promise.all(pending.map((stream) => new Promise((resolve) => stream.write('', resolve))));
}

function rethrowUnlessPipeClosed(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') throw error;
}

/** The first signal asks for a drain, and a later one ends the process at once. */
function watchSignals(): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  for (const [name, status] of Object.entries(SIGNAL_STATUS)) {
    process.on(name, () => {
      firstAt ??= Date.now();
      if (Date.now() - firstAt > ECHO_WINDOW) process.exit(status);
      controller.abort(name);
    });
  }
  return controller.signal;
}
