import { CLEAR_LINE, type Io, oneLine } from './io.js';

const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const FRAME_TIME = 100;
/** Work that ends sooner shows nothing. */
const QUIET_TIME = 300;

/** On a terminal, shows `label` and the time gone by until `work` settles. */
export async function withProgress<T>(io: Io, label: string, work: Promise<T>): Promise<T> {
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
  try {
    return await work;
  } finally {
    clearInterval(timer);
    if (frame > 0) io.stderr.write(CLEAR_LINE);
  }
}
