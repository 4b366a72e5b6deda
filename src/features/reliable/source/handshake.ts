import type { Cancellation } from '../../../common/cancellation.js';
import { messageOf, SoapJmsError } from '../../../errors.js';
import { SoapFault } from '../../../soap/fault.js';
import type { SoapMessage } from '../../../soap/message.js';
import { ANONYMOUS_REFERENCE } from '../../addressing/client.js';
import { newMessageId, readPeerReference } from '../../addressing/headers.js';
import type { Command, Route } from './route.js';

/** The identifiers of a sequence, and of the one for its replies. */
export interface Identifiers {
  readonly id: string;
  readonly offer: string | undefined;
}

/** A service ends a forgotten sequence by itself, so a farewell is not tried for long. */
const FAREWELL_TRIES = 3;

export async function createSequence(route: Route, cancellation: Cancellation): Promise<Identifiers> {
  const { protocol } = route;
  const { addressing, instance } = route.sender;
  const { port } = instance.host;
  const offers =
    instance.settings.offer ?? (port === undefined || [...port.operations.values()].some((each) => each.output));
  const offer = offers ? newMessageId() : undefined;
  const here = (name: string) =>
    (addressing.replyTo ?? ANONYMOUS_REFERENCE).toElement(protocol.name(name), addressing.versionFor(undefined));
  const write: Command['write'] = () =>
    protocol.element('CreateSequence', [
      here('AcksTo'),
      offer !== undefined && protocol.about('Offer', offer, protocol.version === '1.1' && here('Endpoint')),
    ]);

  const response = await route
    .command({ name: 'CreateSequence', answer: 'reply', write }, cancellation)
    .catch((error: unknown) => {
      if (!(error instanceof SoapFault)) throw error;
      throw error.with({
        reason: `The service refused to open a WS-ReliableMessaging ${protocol.version} sequence: ${error.reason}`,
      });
    });
  const created = response?.payloadName === protocol.name('CreateSequenceResponse') ? response.payload : undefined;
  const id = protocol.child(created, 'Identifier')?.text.trim();
  if (!id) {
    const problem = `The service's answer to CreateSequence names no sequence. Check that it has WS-ReliableMessaging ${protocol.version}.`;
    throw new SoapJmsError('INVALID_REPLY', problem, { undelivered: true });
  }
  // CXF declines an offer by accepting it with the address `none`.
  const acksTo = protocol.child(protocol.child(created, 'Accept'), 'AcksTo');
  return { id, offer: acksTo && !readPeerReference(acksTo)?.isNone ? offer : undefined };
}

/** Closes and terminates a sequence whose last message has the number `last`. Never rejects. */
export async function endSequence(
  route: Route,
  id: string,
  last: number,
  acknowledgeReplies: (message: SoapMessage) => void,
  cancellation: Cancellation,
): Promise<void> {
  const { protocol } = route;
  const modern = protocol.version === '1.1';
  const body = (name: string) => () =>
    protocol.about(name, id, modern && last > 0 && protocol.element('LastMsgNumber', String(last)));
  const close: Command = modern
    ? { name: 'CloseSequence', answer: 'reply', write: body('CloseSequence'), decorate: acknowledgeReplies }
    : {
        name: 'LastMessage',
        answer: 'none',
        write: () => undefined,
        decorate: (message) => protocol.addPlace(message, { id, number: last + 1, isLast: true }),
      };
  try {
    await route.command(close, cancellation, FAREWELL_TRIES);
    await route.command(
      { name: 'TerminateSequence', answer: modern ? 'reply' : 'none', write: body('TerminateSequence') },
      cancellation,
      FAREWELL_TRIES,
    );
  } catch (error) {
    route.sender.instance.host.logger.debug(
      { sequence: id, reason: messageOf(error) },
      'A sequence was left for the service to end',
    );
  }
}
