import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';

const CONTROL_CHARACTER = /[\p{Cc}\u2028\u2029]/u;

/** What some broker would read as more than a name. The same on all, so that an address can move between them. */
const DESTINATION_HAZARDS: readonly (readonly [RegExp, string])[] = [
  [/^$/, 'it is empty'],
  [CONTROL_CHARACTER, 'it holds a line break or another control character'],
  [/^\s|\s$/, 'it starts or ends with a space, which brokers drop'],
  [/,/, 'a comma makes it a list of destinations'],
  [/[*>]|(?:^|\.)#(?:\.|$)/, '"*", ">" and "#" are wildcards that match other destinations'],
  [/\?/, '"?" starts a list of options'],
  [/::/, '"::" picks a queue of another address'],
  [/^(?:temp-)?(?:queue|topic):\/\//, 'its prefix would choose the kind of destination'],
];

const PLAIN_NAME = /^[\w.-]+$/;

/** Refuses, as `INVALID_ADDRESS`, a name that a broker would take for several destinations or for another one. */
export function checkDestinationName(name: string, what = 'The destination name'): void {
  if (PLAIN_NAME.test(name)) return;
  for (const [pattern, reason] of DESTINATION_HAZARDS) {
    if (!pattern.test(name)) continue;
    throw new SoapJmsError(
      'INVALID_ADDRESS',
      `${what} ${quote(name)} cannot be used: ${reason}. Give the plain name of one queue or topic.`,
      { undelivered: true },
    );
  }
}

/** ActiveMQ and RabbitMQ's JMS client let a property of one of these names overwrite the header. */
const HEADER_NAMES = new Set([
  'JMSCorrelationID',
  'JMSDeliveryMode',
  'JMSDestination',
  'JMSExpiration',
  'JMSMessageID',
  'JMSPriority',
  'JMSRedelivered',
  'JMSReplyTo',
  'JMSTimestamp',
  'JMSType',
]);

/** Refuses, as `INVALID_OPTION`, a name that cannot be a message property. Dots and hyphens pass, as peers use them. */
export function checkPropertyName(name: string): void {
  const reason = propertyHazard(name);
  if (reason === undefined) return;
  throw new SoapJmsError('INVALID_OPTION', `A message property cannot be named ${quote(name)}: ${reason}.`, {
    undelivered: true,
  });
}

function propertyHazard(name: string): string | undefined {
  if (name === '') return 'give it a name';
  if (CONTROL_CHARACTER.test(name)) return 'remove the line break or control character';
  if (HEADER_NAMES.has(name)) return 'that is a JMS header, so set it through its own option';
  return undefined;
}
