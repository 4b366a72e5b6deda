import { randomUUID } from 'node:crypto';
import { Code } from './codes.js';
import type { Decoder } from './decoder.js';
import type { Encoder } from './encoder.js';

// AMQP's ids have types and JMS's are text. The AMQP JMS mapping puts the type in a prefix, so that it can be restored.
const TYPED = 'ID:AMQP_';
const UUID_ID = /^ID:AMQP_UUID:([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/i;
const ULONG_ID = /^ID:AMQP_ULONG:(\d{1,20})$/;
const BINARY_ID = /^ID:AMQP_BINARY:([\da-f]*)$/i;
const STRING_PREFIX = 'ID:AMQP_STRING:';

/**
 * Starts each uuid of ours. Artemis shows a uuid to its Java client as `ID:<uuid>`, and that text comes back as the
 * correlation id, while Qpid JMS returns the uuid itself. The mark lets us read both as the same text.
 */
const OWN_MARK = '50a9';

/** Returns a function that makes ids. They claim uuid version 1, as Artemis overwrites any other version with that. */
export function messageIdSource(): () => string {
  const random = randomUUID();
  const prefix = `ID:${OWN_MARK}${random.slice(OWN_MARK.length, 14)}1${random.slice(15, 24)}`;
  let count = 0;
  return () => prefix + (count++).toString(16).padStart(12, '0');
}

function writeUuid(encoder: Encoder, text: string, from: number): void {
  encoder.octet(Code.uuid);
  for (let i = from; i < from + 36; i += 2) {
    if (text[i] === '-') i++;
    encoder.octet((hexDigit(text.charCodeAt(i)) << 4) | hexDigit(text.charCodeAt(i + 1)));
  }
}

function hexDigit(unit: number): number {
  return (unit & 0xf) + (unit > 0x39 ? 9 : 0);
}

export function writeMessageId(encoder: Encoder, id: string | undefined, asUuid: boolean): void {
  if (asUuid && id?.length === 39 && id.startsWith(OWN_MARK, 3)) writeUuid(encoder, id, 3);
  else writeId(encoder, id);
}

export function writeId(encoder: Encoder, id: string | undefined): void {
  if (id?.startsWith(TYPED)) writeTypedId(encoder, id);
  else encoder.string(id);
}

function writeTypedId(encoder: Encoder, id: string): void {
  const [uuid, ulong, binary] = [UUID_ID, ULONG_ID, BINARY_ID].map((pattern) => pattern.exec(id)?.[1]);
  if (uuid !== undefined) writeUuid(encoder, uuid, 0);
  else if (ulong !== undefined && BigInt(ulong) < 2n ** 64n) encoder.long(BigInt(ulong), Code.ulong);
  else if (binary !== undefined && binary.length % 2 === 0) encoder.binary(Buffer.from(binary, 'hex'));
  else encoder.string(id.startsWith(STRING_PREFIX) ? id.slice(STRING_PREFIX.length) : id);
}

export function readId(fields: Decoder): string | undefined {
  const value = fields.scalar();
  if (typeof value === 'string') {
    if (fields.code === Code.uuid) return value.startsWith(OWN_MARK) ? `ID:${value}` : `ID:AMQP_UUID:${value}`;
    return value.startsWith(TYPED) ? STRING_PREFIX + value : value;
  }
  if (value instanceof Uint8Array) return `ID:AMQP_BINARY:${value.toString('hex').toUpperCase()}`;
  return value === undefined ? undefined : `ID:AMQP_ULONG:${value}`;
}
