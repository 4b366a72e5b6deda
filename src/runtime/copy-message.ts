import { SoapMessage } from '../soap/message.js';

/** A user may give one message to many calls, and each call adds headers and attachments of its own. */
export function copyMessage(message: SoapMessage): SoapMessage {
  const { version, payloadName, limits } = message;
  const body = message.toString();
  // Its size is judged when it is sent, by the limits of the sender.
  const unbounded = { ...limits, messageSize: Number.POSITIVE_INFINITY };
  const copy =
    version === 'none'
      ? SoapMessage.fromTrusted(version, body, payloadName, '', limits)
      : SoapMessage.read({ body, contentType: undefined }, { limits: unbounded });
  copy.attachments = [...message.attachments];
  copy.mtom = message.mtom;
  copy.action = message.action;
  return copy;
}
