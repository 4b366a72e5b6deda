import type { DeadLetterOptions, ReplayOptions } from '../transports/jms/dead-letters/dead-letters.js';
import type { DeadLetter } from '../transports/jms/dead-letters/letter.js';

/** On first use, or importing the package would load the whole JMS transport. */
const load = () => import('../transports/jms/dead-letters/dead-letters.js');

/** Gives the dead letters of a service, oldest first, and leaves them where they are. */
export async function listDeadLetters(options: DeadLetterOptions): Promise<DeadLetter[]> {
  return (await load()).listDeadLetters(options);
}

/**
 * Sends dead letters to their service again, and resolves with how many. A letter is removed only after the broker
 * has confirmed its copy, and one that fails again meanwhile is left for another time.
 */
export async function replayDeadLetters(options: ReplayOptions): Promise<number> {
  return (await load()).replayDeadLetters(options);
}
