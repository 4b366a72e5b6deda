import { SoapJmsError } from '../../errors.js';
import { type Destination, isOpaque, type JmsMessage, type OpaqueBody } from '../message.js';
import { groupSequenceOf } from '../properties.js';
import { NativeBody } from './body.js';
import { Code, Descriptor, JmsType } from './codes.js';
import { type Dialect, isTemporary, KINDS } from './dialect.js';
import { Encoder } from './encoder.js';
import { messageIdSource, writeId, writeMessageId } from './ids.js';
import { writeProperties } from './properties.js';

const MAX_UINT = 2 ** 32 - 1;

/** Encodes JMS messages as the sections of an AMQP message. */
export class MessageWriter {
  readonly newMessageId = messageIdSource();
  readonly #dialect: Dialect;
  /** The few combinations of annotations, each encoded once. */
  readonly #annotations = new Map<number, Buffer>();

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  write(encoder: Encoder, destination: Destination, message: JmsMessage): void {
    const { body } = message;
    const native = isOpaque(body) ? nativeOf(body) : undefined;
    const now = Date.now();
    writeHeader(encoder, message, now);
    encoder.raw(this.#annotationsFor(destination, message, native));
    this.#writeFields(encoder, destination, message, native?.contentType, now);
    writeProperties(encoder, message);
    if (typeof body === 'string') encoder.descriptor(Descriptor.value).string(body);
    else if (body instanceof Uint8Array) encoder.descriptor(Descriptor.data).binary(body);
    else if (native?.sections.length) encoder.raw(native.sections);
    else encoder.descriptor(Descriptor.value).null();
  }

  #writeFields(
    encoder: Encoder,
    destination: Destination,
    message: JmsMessage,
    contentType: string | undefined,
    now: number,
  ): void {
    const { address, uuidIds, assignsIds } = this.#dialect;
    const list = encoder.begin(Descriptor.properties, 12);
    writeMessageId(encoder, message.messageId ?? (assignsIds ? undefined : this.newMessageId()), uuidIds);
    encoder.null().string(address(destination)).string(message.type);
    encoder.string(message.replyTo && address(message.replyTo));
    writeId(encoder, message.correlationId);
    encoder.symbol(contentType).null().timestamp(message.expiration).timestamp(now);
    encoder.string(message.properties.JMSXGroupID?.toString()).uint(groupSequenceOf(message));
    encoder.end(list);
  }

  /** -1 stands for one that is left out. */
  #annotationsFor(destination: Destination, { body, replyTo }: JmsMessage, native: NativeBody | undefined): Buffer {
    const { annotated } = this.#dialect;
    const ownType = typeof body === 'string' ? JmsType.text : JmsType.bytes;
    const jmsType = native ? (native.jmsType ?? -1) : annotated ? ownType : -1;
    // Told the kind, Artemis makes a lasting queue in place of a temporary one that is gone, and keeps the message.
    const kind = annotated && !isTemporary(destination) ? KINDS.indexOf(destination.kind) : -1;
    // Qpid JMS takes a reply address for a queue unless told otherwise, whatever its prefix.
    const replyKind = replyTo && (annotated || replyTo.kind !== 'queue') ? KINDS.indexOf(replyTo.kind) : -1;
    const key = jmsType * 64 + kind * 8 + replyKind;
    let bytes = this.#annotations.get(key);
    if (bytes === undefined) {
      const all = { 'x-opt-jms-msg-type': jmsType, 'x-opt-jms-dest': kind, 'x-opt-jms-reply-to': replyKind };
      bytes = encodeAnnotations(Object.entries(all).filter(([, value]) => value >= 0));
      this.#annotations.set(key, bytes);
    }
    return bytes;
  }
}

function writeHeader(encoder: Encoder, { persistent, priority, expiration }: JmsMessage, now: number): void {
  const timeToLive = expiration === 0 || expiration - now > MAX_UINT ? undefined : Math.max(1, expiration - now);
  const list = encoder.begin(Descriptor.header, 3);
  encoder.boolean(persistent).octet(Code.ubyte).octet(priority).uint(timeToLive);
  encoder.end(list);
}

/** Qpid JMS takes these only as signed bytes. */
function encodeAnnotations(entries: readonly (readonly [string, number])[]): Buffer {
  return Encoder.encode((encoder) => {
    if (entries.length === 0) return;
    const map = encoder.begin(Descriptor.messageAnnotations, 2 * entries.length, Code.map32);
    for (const [name, value] of entries) encoder.symbol(name).octet(Code.byte).octet(value);
    encoder.end(map);
  });
}

function nativeOf({ native, problem }: OpaqueBody): NativeBody {
  if (native instanceof NativeBody) return native;
  const reason = problem?.message ?? 'It was received over another protocol.';
  throw new SoapJmsError(problem?.code ?? 'UNSUPPORTED', `The body of this message cannot be sent on. ${reason}`, {
    cause: problem,
    undelivered: true,
  });
}
