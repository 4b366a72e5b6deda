import { isUtf8 } from 'node:buffer';
import { SoapJmsError } from '../errors.js';
import { type Limits, limitExceeded } from '../limits.js';
import { isOpaque, type JmsMessage } from './message.js';

/** A received body, for the protocols that carry it as bare bytes: STOMP and AMQP 0-9-1. */
export function readPlainBody(bytes: Buffer, isText: boolean, limits: Limits): JmsMessage['body'] {
  const body = isText && isUtf8(bytes) ? bytes.toString() : bytes;
  if (bytes.length > limits.messageSize) {
    const problem = limitExceeded('messageSize', limits, `A message of ${bytes.length} bytes`);
    return { type: 'unreadable', problem, native: body };
  }
  if (!isText || typeof body === 'string') return body;
  const message = 'A text message is not valid UTF-8. Its sender must write UTF-8, or send a bytes message.';
  return { type: 'unreadable', problem: new SoapJmsError('INVALID_ENCODING', message), native: bytes };
}

/** The text or bytes to send for a body, also for one that `readPlainBody` found unreadable. */
export function plainBodyOf(body: JmsMessage['body']): string | Uint8Array {
  if (!isOpaque(body)) return body;
  if (typeof body.native === 'string' || body.native instanceof Uint8Array) return body.native;
  const message = `This protocol carries only text and bytes, not a ${body.type} message. Connect by OpenWire or AMQP 1.0.`;
  throw new SoapJmsError('UNSUPPORTED', message, { undelivered: true });
}
