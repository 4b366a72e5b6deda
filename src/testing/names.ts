import { randomBytes } from 'node:crypto';

/** A destination name that no other test or run has used, and that every broker takes as it is. */
export function uniqueName(prefix = 'test'): string {
  return `${prefix}.${randomBytes(8).toString('hex')}`;
}
