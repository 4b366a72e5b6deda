import { maskValue } from '../../../common/secrets.js';

/** Where a value came from. `jndi` is the program's `jndi` option, `environment` a variable of the process. */
export type SettingSource =
  'call' | 'program' | 'uri' | 'wsdl-port' | 'wsdl-service' | 'wsdl-binding' | 'jndi' | 'environment' | 'default';

export interface Sourced<T> {
  readonly value: T;
  readonly source: SettingSource;
  /** The entry, variable or dialect within the source, where the setting's own name does not tell. */
  readonly detail?: string;
}

export type SettingOrigin = Sourced<string | number | boolean>;

/** The effective values of one endpoint, with secrets masked. */
export class Origins {
  readonly #entries = new Map<string, SettingOrigin>();

  /** Records the value that won, and hands it back. */
  note<T extends SettingOrigin['value']>(name: string, origin: Sourced<T>): T {
    const { value } = origin;
    this.#entries.set(name, { ...origin, value: typeof value === 'string' ? maskValue(name, value) : value });
    return value;
  }

  toObject(): Record<string, SettingOrigin> {
    return Object.fromEntries(this.#entries);
  }
}
