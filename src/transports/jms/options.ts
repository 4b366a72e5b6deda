import { checkOptions, checkType, invalidOption } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { OutgoingJmsHeaders } from '../../runtime/details.js';
import type { JmsDialect } from './address/dialects.js';
import { PARAMETERS, type Role } from './address/parameters.js';

/** The `jms` option of a client or service. Each setting overrides the address's parameter of the same name. */
export interface JmsOptions extends Omit<OutgoingJmsHeaders, 'correlationId' | 'type'> {
  /** Where replies go, in place of a temporary queue. A JNDI name if the address has one. */
  replyToName?: string | undefined;
  topicReplyToName?: string | undefined;
  jndiConnectionFactoryName?: string | undefined;
  jndiInitialContextFactory?: string | undefined;
  jndiURL?: string | undefined;
  /** The kind of peer, where the address or WSDL does not show it. */
  dialect?: JmsDialect | undefined;
  /** Which messages are held to the W3C binding. By default, those that carry its version. */
  conformance?: 'auto' | 'strict' | 'lenient' | undefined;
  /** A further property in which the peer reads and writes the content type. */
  contentTypeProperty?: string | undefined;
  /** A further property in which the peer reads and writes the SOAP action. */
  actionProperty?: string | undefined;
  /** Client: what a reply's JMSCorrelationID is matched with. */
  correlation?: 'correlation-id' | 'message-id' | undefined;
  /** Client: fixed text at the front of its correlation ids. */
  conduitIdSelectorPrefix?: string | undefined;
  /** Client: compress requests. */
  gzip?: boolean | undefined;
  /** Service: take only the requests that match this JMS selector. */
  messageSelector?: string | undefined;
  /** Service: commit a request's acknowledgement and its reply together. */
  sessionTransacted?: boolean | undefined;
  /** Service on a topic: keep the messages that arrive while it is away. */
  durableSubscriptionName?: string | undefined;
  durableSubscriptionClientId?: string | undefined;
  /** Service on a topic: skip the messages that its own connection sent. */
  noLocal?: boolean | undefined;
}

/** The `jms` option of one call. */
export type JmsCallOptions = OutgoingJmsHeaders;

export const NO_HEADERS: OutgoingJmsHeaders = Object.freeze({});

const SEND_OPTIONS = ['deliveryMode', 'priority', 'timeToLive', 'messageType', 'targetService', 'replyToName'] as const;
const CALL_OPTIONS = [...SEND_OPTIONS, 'correlationId', 'type'];
const JMS_OPTIONS = [
  ...SEND_OPTIONS,
  'topicReplyToName',
  'jndiConnectionFactoryName',
  'jndiInitialContextFactory',
  'jndiURL',
  'dialect',
  'conformance',
  'contentTypeProperty',
  'actionProperty',
  'correlation',
  'conduitIdSelectorPrefix',
  'gzip',
  'messageSelector',
  'sessionTransacted',
  'durableSubscriptionName',
  'durableSubscriptionClientId',
  'noLocal',
] as const satisfies readonly (keyof JmsOptions)[];

/** URI parameters that a program sets through another option. */
const SET_ELSEWHERE = new Map([
  ['receiveTimeout', 'timeout'],
  ['concurrentConsumers', 'concurrency'],
  ['username', 'broker.username'],
  ['password', 'broker.password'],
  ['retryInterval', 'broker.reconnect'],
  ['useConduitIdSelector', 'jms.correlation'],
]);

/** Without a role, the options of both sides pass. */
export function checkJmsOptions(options: JmsOptions, role: Role | undefined): void {
  for (const name in options) {
    const option = SET_ELSEWHERE.get(name);
    if (option) throw new SoapJmsError('INVALID_OPTION', `jms has no option "${name}". Set the option ${option}.`);
  }
  checkOptions(options, JMS_OPTIONS, 'jms');
  for (const name of JMS_OPTIONS) {
    if (options[name] === undefined) continue;
    const parameter = PARAMETERS[name];
    parameter.check(options[name], `jms.${name}`);
    if (role === undefined || parameter.role === undefined || parameter.role === role) continue;
    const why = role === 'service' ? ', whose replies follow each request' : '';
    throw new SoapJmsError(
      'INVALID_OPTION',
      `jms.${name} has no effect on a ${role}${why}. Set it on the ${parameter.role}.`,
    );
  }
  if (options.replyToName !== undefined && options.topicReplyToName !== undefined) {
    throw new SoapJmsError('INVALID_OPTION', 'jms has both replyToName and topicReplyToName. Keep one of them.');
  }
}

const CALL_OPTION_LABELS = SEND_OPTIONS.map((name) => [name, `jms.${name}`] as const);

export function checkJmsCallOptions(options: JmsCallOptions): void {
  checkOptions(options, CALL_OPTIONS, "A call's jms");
  for (const [name, label] of CALL_OPTION_LABELS) {
    if (options[name] !== undefined) PARAMETERS[name].check(options[name], label);
  }
  checkType(options.type, 'jms.type', 'string');
  checkType(options.correlationId, 'jms.correlationId', 'string');
  // Services take a blank id for none, and would answer under another.
  if (options.correlationId?.trim() === '') throw invalidOption('jms.correlationId', 'more than blanks', '');
}
