/**
 * A message that kills the process raises the delivery count of all that were prefetched beside it, so the count alone
 * convicts nobody. Messages that keep coming back are suspects, and run alone, one after another:
 *
 * - on the third delivery in the broker's order, which lets those before the killer finish;
 * - on the fourth in reverse, which lets those behind it finish, whichever instance has them by then;
 * - from then on in order, so that a connection's first suspect is the one that ran at the last crash.
 */
const FIRST_SUSPECT_DELIVERY = 3;
const REVERSED_DELIVERY = 4;

/** A message is never blamed for crashes before it has been delivered this often. */
export const MIN_DELIVERIES = 5;

/** Milliseconds for the suspects of one crash to arrive. */
export const GATHERING_TIME = 200;
/** Milliseconds for the last acknowledgement to reach the broker before the next suspect may end the process. */
export const FLUSH_TIME = 20;

/** Milliseconds for which running work may keep a suspect waiting, or a suspect everything else. Either may hang. */
export const PATIENCE = 30_000;

export function isSuspect(deliveryCount: number): boolean {
  return deliveryCount >= FIRST_SUSPECT_DELIVERY;
}

/** Removes the suspect whose turn it is from those that wait, which are in order of arrival. */
export function takeSuspect<T extends { readonly deliveryCount: number }>(suspects: T[]): T | undefined {
  const isReversed = (suspect: T | undefined): boolean => suspect?.deliveryCount === REVERSED_DELIVERY;
  return suspects.splice(isReversed(suspects[0]) ? suspects.findLastIndex(isReversed) : 0, 1)[0];
}
