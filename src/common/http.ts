export const REDIRECT_STATUSES: readonly number[] = [301, 302, 303, 307, 308];

/** Whether an address or a location is an `http:` or `https:` one. */
export function isHttpAddress(address: string): boolean {
  return /^\s*https?:/i.test(address);
}
