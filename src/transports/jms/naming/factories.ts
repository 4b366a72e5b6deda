import type { Sourced } from '../address/origins.js';
import { type Environment, expand, firstEntry, obstacleOf } from './environment.js';
import { PROVIDER_URL } from './provider.js';

/** What a connection factory says of its broker. */
export interface ConnectionFactory {
  readonly url?: Sourced<string> | undefined;
  readonly username?: Sourced<string> | undefined;
  readonly password?: Sourced<string> | undefined;
  readonly clientId?: Sourced<string> | undefined;
}

export const DEFAULT_FACTORY = 'ConnectionFactory';
const DEFAULT_NAMES = ['', 'Queue', 'Topic', 'XA', 'XAQueue', 'XATopic'].map((kind) => kind + DEFAULT_FACTORY);
const DECLARATION = 'connectionfactory.';

/** The connection factories that an environment binds, in the syntax of ActiveMQ Classic, Artemis or Qpid JMS. */
export class Factories {
  readonly #environment: Environment;
  /** By lower-case key, as the three differ in little more than case. */
  readonly #entries: Environment;
  /** Under a provider that needs a JVM, its URL and login are the directory's and not the broker's. */
  readonly #providerIsBroker: boolean;

  constructor(environment: Environment) {
    this.#environment = environment;
    this.#entries = new Map([...environment].map(([key, entry]) => [key.toLowerCase(), entry]));
    this.#providerIsBroker = obstacleOf(environment) === undefined;
  }

  /** The names under which a broker is bound. */
  names(): string[] {
    const declared = [...this.#environment.keys()]
      .filter((key) => key.toLowerCase().startsWith(DECLARATION))
      .map((key) => key.slice(DECLARATION.length));
    const listed = this.#entries.get('connectionfactorynames')?.value.split(',') ?? DEFAULT_NAMES;
    const names = new Set([...declared, ...listed.map((name) => name.trim())]);
    return [...names].filter((name) => name !== '' && this.#first(this.#urlKeys(name)) !== undefined);
  }

  url(name: string): Sourced<string> | undefined {
    const entry = this.#first(this.#urlKeys(name));
    return entry && expand(this.#environment, entry);
  }

  /** The login and client id of a factory, or those that all factories share. */
  login(name: string): ConnectionFactory {
    const security = (key: string): string[] => (this.#providerIsBroker ? [`java.naming.security.${key}`] : []);
    const read = (property: string, lastResort: string[] = []): Sourced<string> | undefined => {
      const entry = this.#first([...propertyKeys(name, property), ...lastResort]);
      return entry && expand(this.#environment, entry);
    };
    return {
      username: read('userName', security('principal')),
      password: read('password', security('credentials')),
      clientId: read('clientID'),
    };
  }

  #urlKeys(name: string): string[] {
    return [
      `property.connectionfactory.${name}.remoteURI`,
      DECLARATION + name,
      `connection.${name}.brokerURL`,
      // Classic applies this after the provider URL, and so lets it win.
      'brokerURL',
      ...(this.#providerIsBroker ? [`connection.${name}.${PROVIDER_URL}`, PROVIDER_URL] : []),
      'default.connectionfactory.remoteURI',
    ];
  }

  #first(keys: readonly string[]): Sourced<string> | undefined {
    return firstEntry(keys.map((key) => this.#environment.get(key) ?? this.#entries.get(key.toLowerCase())));
  }
}

function propertyKeys(name: string, property: string): string[] {
  return [
    `connection.${name}.${property}`,
    `property.connectionfactory.${name}.${property}`,
    `default.connectionfactory.${property}`,
    property,
  ];
}
