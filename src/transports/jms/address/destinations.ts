import { maskSecrets } from '../../../common/secrets.js';
import type { Destination } from '../../../drivers/message.js';
import { checkDestinationName } from '../../../drivers/names.js';
import { SoapJmsError } from '../../../errors.js';
import type { NamedKind, NamingContext } from '../naming/context.js';
import type { JmsUri } from '../uri.js';
import type { JmsDialect } from './dialects.js';
import type { Sourced } from './origins.js';
import type { Scopes } from './scopes.js';
import { invalidAddress, show } from './syntax.js';

/** Turns the names of one address into the broker's destinations, in the way that its variant says. */
export class Destinations {
  readonly #uri: JmsUri;
  readonly #dialect: JmsDialect;
  readonly #scopes: Scopes;
  readonly #naming: NamingContext;

  constructor(uri: JmsUri, dialect: JmsDialect, scopes: Scopes, naming: NamingContext) {
    this.#uri = uri;
    this.#dialect = dialect;
    this.#scopes = scopes;
    this.#naming = naming;
  }

  async request(): Promise<Destination> {
    const kind = this.#uri.variant.endsWith('topic') ? 'topic' : 'queue';
    const destination = this.#note(
      'destination',
      await this.#find({ value: this.#uri.destination, source: 'uri' }, kind),
    );
    for (const name of ['durableSubscriptionName', 'noLocal'] as const) {
      if (destination.kind === 'topic' || !this.#scopes.find(name)?.value) continue;
      throw new SoapJmsError(
        'INVALID_OPTION',
        `${name} is for topics, but ${show(destination.name)} is a queue. Leave it out, or use jms:topic:NAME.`,
      );
    }
    return destination;
  }

  /** The W3C binding lets `replyToName` win over `topicReplyToName`, whatever their scopes. */
  async reply(request: Destination | undefined): Promise<Destination | undefined> {
    const queue = this.#scopes.find('replyToName');
    const topic = this.#replyTopic();
    if (queue && topic)
      this.#scopes.warnings.push('topicReplyToName has no effect, because replyToName is set as well.');
    const name = queue ?? topic;
    if (name === undefined) return undefined;
    this.#scopes.origins.note(queue ? 'replyToName' : 'topicReplyToName', name);
    const reply = this.#note('replyTo', await this.#find(name, queue ? 'queue' : 'topic'));
    if (reply.kind === request?.kind && reply.name === request.name) {
      throw invalidAddress(`Replies cannot go to ${show(reply.name)}, where the requests go. Give another reply name.`);
    }
    return reply;
  }

  /** The `replyToName` of one call. */
  async ofCall(name: string): Promise<Destination> {
    return (await this.#find({ value: name, source: 'call' }, 'queue')).value;
  }

  /** RFC 6167 defines it for `queue` and `topic` alone. Axis2's addresses and CXF's `jndi-topic` have their own rules. */
  #replyTopic(): Sourced<string> | undefined {
    const topic = this.#scopes.find('topicReplyToName');
    if (topic === undefined || this.#uri.variant !== 'jndi' || this.#dialect === 'axis2') return topic;
    const problem = "topicReplyToName has no effect on a jms:jndi: address. Give the topic's JNDI name as replyToName.";
    if (topic.source === 'program') throw new SoapJmsError('INVALID_OPTION', `jms.${problem}`);
    this.#scopes.warnings.push(problem);
    return undefined;
  }

  async #find(name: Sourced<string>, kind: NamedKind): Promise<Sourced<Destination>> {
    const isJndi = this.#uri.variant.startsWith('jndi');
    const bound = isJndi ? await this.#naming.findDestination(name, kind) : undefined;
    // Axis2 takes a name that is not bound for the broker's own.
    if (isJndi && bound === undefined && this.#dialect !== 'axis2')
      throw this.#naming.destinationNotFound(name.value, kind);
    const found = bound ?? { ...name, value: { kind, name: name.value } };
    if (maskSecrets(found.value.name) !== found.value.name) {
      throw invalidAddress(`The destination name ${show(found.value.name)} holds a login. Start parameters with "?".`);
    }
    checkDestinationName(found.value.name);
    return found;
  }

  #note(setting: string, found: Sourced<Destination>): Destination {
    this.#scopes.origins.note(setting, { ...found, value: `${found.value.kind} ${found.value.name}` });
    return found.value;
  }
}
