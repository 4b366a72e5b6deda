import { messageOf, SoapJmsError } from '../../errors.js';

/** Loads an optional peer dependency. `install` is the command that provides it. */
export async function loadOptional<T>(name: string, install: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const [reason] = messageOf(cause).split('\n');
    const problem = `This store needs the package ${name}, which cannot be loaded (${reason}).`;
    throw new SoapJmsError('MISSING_DEPENDENCY', `${problem} Run: ${install}`, { cause });
  }
}
