import { checkOptions, checkType, invalidOption } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Exchange } from '../../runtime/exchange.js';
import { writeFaultMessage } from '../../runtime/fault-message.js';
import type { FeatureHost } from '../../runtime/feature.js';
import { hideError } from '../../runtime/service-faults.js';
import { SoapFault } from '../../soap/fault.js';
import type { SoapMessage } from '../../soap/message.js';
import { EndpointReference } from './endpoint-reference.js';
import { type OutgoingAddressing, outgoingAddressing } from './properties.js';

const SETTINGS = {
  client: ['action', 'messageId', 'from', 'to', 'replyTo', 'faultTo', 'relatesTo'],
  service: ['action', 'messageId', 'from'],
};

/** What the user has set for the message that is about to leave. */
export function outgoingOf(exchange: Exchange): OutgoingAddressing {
  const outgoing = exchange.get(outgoingAddressing);
  if (outgoing === undefined) return {};
  checkOptions(outgoing, SETTINGS[exchange.side], `outgoingAddressing on a ${exchange.side}`);
  for (const name of ['action', 'messageId'] as const) checkType(outgoing[name], name, 'string');
  for (const name of ['from', 'to', 'replyTo', 'faultTo'] as const) {
    const value = outgoing[name];
    if (value !== undefined && !(value instanceof EndpointReference))
      throw new SoapJmsError('INVALID_OPTION', `\`${name}\` of outgoingAddressing must be an EndpointReference.`);
  }
  const { relatesTo = [] } = outgoing;
  if (!Array.isArray(relatesTo) || !relatesTo.every((each) => typeof each?.messageId === 'string'))
    throw invalidOption('relatesTo', 'a list of { messageId, type? }', relatesTo);
  return outgoing;
}

/** The message that tells a caller of `error`. As everywhere, an unexpected one goes only to the log. */
export function faultMessage(error: unknown, exchange: Exchange, host: FeatureHost): SoapMessage {
  const fault = error instanceof SoapFault ? error : hideError(error, exchange, host.logger);
  return writeFaultMessage(fault, exchange, host);
}
