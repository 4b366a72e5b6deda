import { CLEAR_LINE, type Io, note, oneLine } from './io.js';

const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const FRAME_TIME = 100;
/** Work that ends sooner shows nothing. */
const QUIET_TIME = 300;
const PATIENCE = 3000;

/** On a terminal, shows `label` and the time gone by until `work` settles, and `hint` if that takes long. */
export async function withProgress<T>(io: Io, label: string, work: Promise<T>, hint?: string): Promise<T> {
  if (!io.stderr.isTTY) return work;
  const started = Date.now();
  let frame = 0;
  const timer = setInterval(() => {
    const elapsed = Date.now() - started;
    if (elapsed < QUIET_TIME) return;
    // A line that wraps could not be written over.
    const text = oneLine(label).slice(0, (io.stderr.columns || 80) - 12);
    io.stderr.write(`${CLEAR_LINE}${FRAMES[frame++ % FRAMES.length]} ${text} (${Math.floor(elapsed / 1000)} s)`);
  }, FRAME_TIME);
  const hintTimer = hint === undefined ? undefined : setTimeout(note, PATIENCE, io, hint);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    clearTimeout(hintTimer);
    if (frame > 0) io.stderr.write(CLEAR_LINE);
  }
}
