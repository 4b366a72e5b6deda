import { SoapJmsError } from '../errors.js';

/**
 * What is wrong with a value. It gathers its path while it travels up, so that good values pay nothing for paths,
 * and it is no Error, so that trying a union's members in turn captures no stacks.
 */
export class Problem {
  /** Completes a sentence that starts with the value's path. */
  readonly complaint: string;
  path = '';

  constructor(complaint: string) {
    this.complaint = complaint;
  }
}

/** Adds one step to the front of a problem's path; anything else passes unchanged. */
export function under(thrown: unknown, step: string | number): unknown {
  if (thrown instanceof Problem) thrown.path = (typeof step === 'number' ? `[${step}]` : `.${step}`) + thrown.path;
  return thrown;
}

const LONGEST_PATH = 400;

/** Turns a problem into the error that users see. */
export function reported(thrown: unknown, root: string): unknown {
  if (thrown instanceof RangeError && thrown.message.includes('call stack')) {
    const message = `${root} is nested too deep to be a value, whatever limits.depth allows. Handle it as XML.`;
    return new SoapJmsError('LIMIT_EXCEEDED', message, { cause: thrown });
  }
  if (!(thrown instanceof Problem)) return thrown;
  const { path, complaint } = thrown;
  const shown =
    path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH / 2)} … ${path.slice(-LONGEST_PATH / 2)}` : path;
  return new SoapJmsError('INVALID_VALUE', `${root}${shown} ${complaint}`);
}

/** The result of `action`, or `undefined` if it finds a problem. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof Problem) return undefined;
    throw thrown;
  }
}

const LONGEST_LIST = 12;

export function listOf(words: readonly string[]): string {
  const more = words.length - LONGEST_LIST;
  return words.slice(0, LONGEST_LIST).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export function wrongKind(expected: string, value: unknown): Problem {
  return new Problem(`must be ${expected}, not ${kindOf(value)}.`);
}

/** Strings are not quoted here: one that is in the wrong place may be a secret. */
function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'number' || typeof value === 'boolean') return `the ${typeof value} ${value}`;
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return 'an array';
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  return tag === 'Object' ? 'an object' : `${/^[AEIO]/.test(tag) ? 'an' : 'a'} ${tag}`;
}
