import { expect } from 'vitest';

/** Matches, in `toThrow`, one of our errors by its code and a part of its message. */
export function failure(code: string, message: string | RegExp = '') {
  const matcher = typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message);
  return expect.objectContaining({ name: 'SoapJmsError', code, message: matcher });
}
