import { maskSecrets } from '../../../common/secrets.js';
import { didYouMean } from '../../../common/suggest.js';
import type { Destination } from '../../../drivers/message.js';
import { messageOf, SoapJmsError } from '../../../errors.js';
import type { Sourced } from '../address/origins.js';
import { show } from '../address/syntax.js';
import { type Environment, expand, firstEntry, obstacleOf } from './environment.js';
import { type ConnectionFactory, DEFAULT_FACTORY, Factories } from './factories.js';
import { checkBinding, type JndiBinding, type JndiLookup, type JndiSources } from './options.js';
import { FACTORY_CLASS, productOf } from './provider.js';

export type NamedKind = 'queue' | 'topic';

const JAVA_PREFIX = /^java:(?:comp\/env\/|\/)?/;
const DYNAMIC_NAME = /^dynamic(Queue|Topic)s\/(.+)$/s;
const MOST_NAMES_LISTED = 20;

/** Looks names up as the initial contexts of ActiveMQ Classic, Artemis and Qpid JMS do, after the user's own mappings. */
export class NamingContext {
  readonly #environment: Environment;
  readonly #sources: JndiSources;
  readonly #factories: Factories;

  constructor(environment: Environment, sources: JndiSources) {
    this.#environment = environment;
    this.#sources = sources;
    this.#factories = new Factories(environment);
  }

  get product(): ReturnType<typeof productOf> {
    return productOf(this.#environment.get(FACTORY_CLASS)?.value);
  }

  /** Whether the environment has a URL of its own. */
  get namesBroker(): boolean {
    return this.#factories.names().length > 0;
  }

  /** Why the JNDI provider cannot be asked, if it cannot. */
  get obstacle(): string | undefined {
    return obstacleOf(this.#environment);
  }

  /** `kind` is for a mapping that does not say whether it is a queue or a topic. */
  async findDestination(name: Sourced<string>, kind: NamedKind): Promise<Sourced<Destination> | undefined> {
    const mapped = await this.#askUser(name.value, 'destination');
    if (mapped) return { ...mapped, value: toDestination(name.value, mapped.value, kind) };
    const entry = firstEntry(destinationKeys(name.value, kind).map((key) => this.#environment.get(key)));
    if (entry) {
      const boundKind = entry.detail?.startsWith('topic.') ? 'topic' : 'queue';
      return { ...entry, value: { kind: boundKind, name: expand(this.#environment, entry).value } };
    }
    const [, dynamicKind, physical] = DYNAMIC_NAME.exec(bare(name.value)) ?? [];
    if (physical === undefined) return undefined;
    return { ...name, value: { kind: dynamicKind === 'Topic' ? 'topic' : 'queue', name: physical } };
  }

  destinationNotFound(name: string, kind: NamedKind): SoapJmsError {
    const bound = [...this.#environment.keys()].flatMap((key) => /^(?:queue|topic)\.(.*)/s.exec(key)?.[1] ?? []);
    const tried = destinationKeys(name, kind).map(show).join(', ');
    return this.#notFound(
      name,
      `the entries ${tried}, and the prefixes dynamicQueues/ and dynamicTopics/`,
      bound,
      `Map it with jndi: { names: { ${show(name)}: { ${kind}: "NAME" } } } or a line ${kind}.${maskSecrets(bare(name))}=NAME ` +
        `in jndi.properties, or give the broker's own name in the address: jms:${kind}:NAME.`,
    );
  }

  /** The factory of that name, or the only one. Where none is bound it has no `url`, only the login that all would share. */
  async findFactory(name: string | undefined): Promise<ConnectionFactory> {
    const wanted = name ?? DEFAULT_FACTORY;
    const mapped = await this.#askUser(wanted, 'connectionFactory');
    if (mapped) return { ...this.sharedLogin(name), ...toFactory(wanted, mapped) };
    const bound = this.#boundFactory(name);
    return { ...this.sharedLogin(name), url: bound === undefined ? undefined : this.#factories.url(bound) };
  }

  /** The environment's login, for a broker that the program names itself. */
  sharedLogin(name: string | undefined): ConnectionFactory {
    return this.#factories.login(this.#boundFactory(name) ?? name ?? DEFAULT_FACTORY);
  }

  #boundFactory(name: string | undefined): string | undefined {
    const names = this.#factories.names();
    const bound = spellings(name ?? DEFAULT_FACTORY).find((spelling) => names.includes(spelling));
    return bound ?? (name === undefined && names.length === 1 ? names[0] : undefined);
  }

  /** The error for a factory that was not found although others are bound; `undefined` if none is. */
  factoryNotFound(name = DEFAULT_FACTORY): SoapJmsError | undefined {
    const bound = this.#factories.names();
    if (bound.length === 0) return undefined;
    return this.#notFound(
      name,
      "the environment's connection factories",
      bound,
      `Set jndiConnectionFactoryName to one of them, map it with jndi: { names: { ${show(name)}: { broker: "URL" } } }, ` +
        'or give the broker option.',
    );
  }

  #notFound(name: string, triedInEnvironment: string, bound: readonly string[], advice: string): SoapJmsError {
    const { names, resolver } = this.#sources;
    const known = [...Object.keys(names ?? {}), ...bound];
    const tried = [names && 'jndi.names', resolver && 'the resolver', triedInEnvironment].filter(Boolean).join(', ');
    const listed = known.slice(0, MOST_NAMES_LISTED).map(show).join(', ');
    const sentences = [
      `The JNDI name ${show(name)} was not found.${didYouMean(bare(name), known)}`,
      `Tried ${tried}.`,
      listed && `Bound: ${listed}${known.length > MOST_NAMES_LISTED ? ' and more' : ''}.`,
      this.obstacle,
      advice,
    ];
    return new SoapJmsError('NAME_NOT_FOUND', sentences.filter(Boolean).join(' '));
  }

  async #askUser(name: string, kind: JndiLookup['kind']): Promise<Sourced<JndiBinding> | undefined> {
    const { names = {}, resolver } = this.#sources;
    const key = spellings(name).find((spelling) => Object.hasOwn(names, spelling));
    const mapped = key === undefined ? undefined : names[key];
    if (mapped !== undefined) return { value: mapped, source: 'jndi', detail: 'jndi.names' };
    if (resolver === undefined) return undefined;
    const environment = Object.fromEntries([...this.#environment].map(([entry, { value }]) => [entry, value]));
    for (const spelling of new Set([name, bare(name)])) {
      const value = await (async () => resolver(spelling, { kind, environment }))().catch((cause: unknown) => {
        const message = `The JNDI resolver failed on ${show(name)}: ${maskSecrets(messageOf(cause))}`;
        throw new SoapJmsError('NAME_NOT_FOUND', message, { cause });
      });
      if (value === undefined || value === null) continue;
      checkBinding(value, `the resolver's answer for ${show(name)}`);
      return { value, source: 'jndi', detail: 'jndi.resolver' };
    }
    return undefined;
  }
}

function bare(name: string): string {
  return name.replace(JAVA_PREFIX, '');
}

/** The name as written, then with each prefix that a container may put before it. */
function spellings(name: string): string[] {
  return [...new Set([name, ...['', 'java:comp/env/', 'java:/', 'java:'].map((prefix) => prefix + bare(name))])];
}

function destinationKeys(name: string, preferred: NamedKind): string[] {
  const kinds = preferred === 'queue' ? ['queue', 'topic'] : ['topic', 'queue'];
  return spellings(name).flatMap((spelling) => kinds.map((kind) => `${kind}.${spelling}`));
}

function toDestination(name: string, binding: JndiBinding, kind: NamedKind): Destination {
  if (typeof binding === 'string') {
    if (!binding.includes('://')) return { kind, name: binding };
  } else if ('queue' in binding) return { kind: 'queue', name: binding.queue };
  else if ('topic' in binding) return { kind: 'topic', name: binding.topic };
  throw wrongKind(name, 'a destination', '{ queue: "NAME" } or { topic: "NAME" }');
}

function toFactory(name: string, mapped: Sourced<JndiBinding>): ConnectionFactory {
  const binding = typeof mapped.value === 'string' ? { broker: mapped.value } : mapped.value;
  if (!('broker' in binding) || !binding.broker.includes(':')) {
    throw wrongKind(name, 'a connection factory', '{ broker: "URL" }');
  }
  const { broker, ...login } = binding;
  const given = Object.entries({ url: broker, ...login }).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [key, { ...mapped, value }]));
}

function wrongKind(name: string, wanted: string, form: string): SoapJmsError {
  return new SoapJmsError(
    'INVALID_OPTION',
    `The JNDI name ${show(name)} is used as ${wanted}, but the jndi option gives something else for it. Give ${form}.`,
  );
}
