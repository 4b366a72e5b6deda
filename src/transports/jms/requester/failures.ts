import { quote } from '../../../common/options.js';
import type { Destination } from '../../../drivers/message.js';
import { hasCode, SoapJmsError } from '../../../errors.js';

export function outcomeUnknown(cause: unknown): SoapJmsError {
  return new SoapJmsError(
    'OUTCOME_UNKNOWN',
    'The connection to the broker was lost during the call, so the operation may or may not have run. ' +
      'Mark the call `idempotent` to have it sent again, or set replyToName so that replies outlive a connection.',
    { cause },
  );
}

/** Adds to a timeout what was waited for, and what to check. Other errors pass. */
export function explainTimeout(
  error: unknown,
  { kind, name }: Destination,
  awaited: 'reply' | 'confirmation',
): unknown {
  if (!hasCode(error, 'TIMEOUT')) return error;
  const target = `the ${kind} ${quote(name)}`;
  let advice = `The broker did not confirm the message to ${target}, which may still arrive. Check that the broker is not full.`;
  if (error.undelivered)
    advice = `The broker takes no messages for ${target} just now, and nothing was sent. Check that it is not full.`;
  else if (awaited === 'reply') {
    advice = `No reply came from ${target}, and the request may still run. Check the name and that a service is listening there, or raise the timeout.`;
  }
  return new SoapJmsError('TIMEOUT', `${error.message} ${advice}`, { undelivered: error.undelivered });
}
