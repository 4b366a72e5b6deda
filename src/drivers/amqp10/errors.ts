import { SoapJmsError } from '../../errors.js';

/** An error as the broker states it. */
export interface AmqpError {
  readonly condition?: string | undefined;
  readonly description?: string | undefined;
}

/** Classic reports a temporary destination that is gone as a general failure, with only its name as the reason. */
const MISSING = /does not exist|^temp-(queue|topic):\/\/\S+$/;

const USUAL_ADVICE = "Check this user's rights, or see the broker's log.";
const ADVICE = new Map<string | undefined, string>([
  ['amqp:resource-limit-exceeded', 'The destination is full: try again once its consumers have caught up.'],
]);

export function reasonOf(error: AmqpError | undefined): string {
  const [line = ''] = (error?.description ?? '').slice(0, 500).split(/[\r\n]/);
  const text = line.replace(/\.$/, '') || 'it gave no reason';
  return error?.condition ? `${text} (${error.condition})` : text;
}

/** `what` completes "The broker refused …". */
export function refusal(what: string, error: AmqpError | undefined, undelivered = true): SoapJmsError {
  const missing = error?.condition === 'amqp:not-found' || MISSING.test(error?.description ?? '');
  const advice = missing ? 'Check its name, and that it exists.' : (ADVICE.get(error?.condition) ?? USUAL_ADVICE);
  const message = `The broker refused ${what}: ${reasonOf(error)}. ${advice}`;
  return new SoapJmsError(missing ? 'DESTINATION_NOT_FOUND' : 'BROKER_REFUSED', message, { undelivered });
}

export function selectorDropped(what: string): SoapJmsError {
  const message = `The broker does not apply JMS selectors, and ${what} needs one. Do without messageSelector, targetService and replyToName.`;
  return new SoapJmsError('UNSUPPORTED', message, { undelivered: true });
}
