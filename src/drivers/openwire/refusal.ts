import { SoapJmsError } from '../../errors.js';
import type { Reader } from './reader.js';

/** An exception that the broker sent. Its class name is only ever compared and shown. */
export class BrokerException extends Error {
  override readonly name = 'BrokerException';
  readonly className: string;

  constructor(className: string, text: string | undefined) {
    super(text ? `${text} (${className})` : className);
    this.className = className;
  }

  /** By the class's simple name, since `javax.jms` became `jakarta.jms`. */
  is(simpleName: string): boolean {
    return this.className.endsWith(`.${simpleName}`);
  }
}

export function readException(reader: Reader): BrokerException {
  const present = reader.flag();
  return new BrokerException((present && reader.string()) || 'no reason given', present ? reader.string() : undefined);
}

const ADVICE: readonly (readonly [string, string])[] = [
  ['SecurityException', "Check this user's rights on the broker."],
  ['InvalidSelectorException', 'Correct the selector.'],
  ['ResourceAllocationException', 'The destination is full: try again once its consumers have caught up.'],
];

/** `what` completes "The broker refused …". */
export function refusal(what: string, cause: BrokerException): SoapJmsError {
  const missing =
    cause.is('InvalidDestinationException') ||
    cause.is('DestinationDoesNotExistException') ||
    /does not exist/.test(cause.message);
  const advice = missing
    ? 'Check the name; a temporary destination ends with the connection that made it.'
    : (ADVICE.find(([name]) => cause.is(name))?.[1] ?? "See the broker's log.");
  const message = `The broker refused ${what}: ${cause.message}. ${advice}`;
  return new SoapJmsError(missing ? 'DESTINATION_NOT_FOUND' : 'BROKER_REFUSED', message, { cause, undelivered: true });
}
