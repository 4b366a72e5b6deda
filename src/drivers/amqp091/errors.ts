import { messageOf, SoapJmsError } from '../../errors.js';

const ACCESS_REFUSED = 403;
const NOT_FOUND = 404;

function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

export function isAccessRefused(error: unknown): boolean {
  return codeOf(error) === ACCESS_REFUSED;
}

/** Whether the broker closed the channel because a queue or exchange does not exist. */
export function isNotFound(error: unknown): boolean {
  return codeOf(error) === NOT_FOUND;
}

/** The broker's own words, without amqplib's account of the frame that held them. */
export function reasonOf(error: unknown): string {
  const text = messageOf(error);
  return (/with message "(.*)"$/s.exec(text)?.[1] ?? text).replace(/\.$/, '');
}

/** `what` completes "RabbitMQ refused …". */
export function refusal(what: string, cause: unknown, undelivered = true): SoapJmsError {
  const message = `RabbitMQ refused ${what}: ${reasonOf(cause)}. Check this user's permissions and the broker's limits.`;
  const code = isNotFound(cause) ? 'DESTINATION_NOT_FOUND' : 'BROKER_REFUSED';
  return new SoapJmsError(code, message, { cause, undelivered });
}
