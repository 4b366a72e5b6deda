import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { silentLogger } from '../../../src/common/logger.js';
import type { ConnectOptions } from '../../../src/drivers/driver.js';
import type { Destination, JmsMessage } from '../../../src/drivers/message.js';
import { Channel } from '../../../src/drivers/openwire/channel.js';
import { OpenWireConnection } from '../../../src/drivers/openwire/connection.js';
import { Type } from '../../../src/drivers/openwire/format.js';
import { FrameSplitter } from '../../../src/drivers/openwire/frames.js';
import { type Dispatch, MessageReader } from '../../../src/drivers/openwire/message-reader.js';
import { MessageWriter, messageType } from '../../../src/drivers/openwire/message-writer.js';
import { hello } from '../../../src/drivers/openwire/negotiation.js';
import { encodeDestination, Ids, skipObject, skipTransactionId } from '../../../src/drivers/openwire/objects.js';
import { Reader } from '../../../src/drivers/openwire/reader.js';
import { Writer } from '../../../src/drivers/openwire/writer.js';
import { DEFAULT_LIMITS, type Limits } from '../../../src/limits.js';

export const QUEUE: Destination = { kind: 'queue', name: 'orders' };
const ids = new Ids('ID:test');

export function connectOptions(port: number, more: Partial<ConnectOptions> = {}): ConnectOptions {
  const signal = AbortSignal.timeout(30_000);
  return { host: '127.0.0.1', port, heartbeat: 0, signal, limits: DEFAULT_LIMITS, logger: silentLogger, ...more };
}

export function commandFrame(type: number, write: (writer: Writer) => void = () => {}): Buffer {
  return Writer.encode((writer) => {
    write(writer.beginFrame(type).int32(0).flag(false));
    writer.endFrame();
  });
}

/** A MessageDispatch for the connection's first consumer. `sequence` ends the message's id. */
export function dispatchFrame(message: JmsMessage, sequence = 1, redeliveries = 0): Buffer {
  return commandFrame(Type.dispatch, (writer) => {
    writer.raw(ids.consumer(1)).raw(encodeDestination(QUEUE));
    writer.object(messageType(message.body)).int32(0).flag(false);
    new MessageWriter(ids).write(writer, QUEUE, { messageId: ids.messagePrefix + sequence, ...message }, undefined);
    writer.int32(redeliveries);
  });
}

export function decodeDispatches(chunks: Iterable<Buffer>, limits: Partial<Limits> = {}): Dispatch[] {
  const messages = new MessageReader({ ...DEFAULT_LIMITS, ...limits });
  const found: Dispatch[] = [];
  const splitter = new FrameSplitter({ ...DEFAULT_LIMITS, ...limits }, (frame, whole) => {
    frame.skip(6);
    const dispatch = messages.readDispatch(frame, whole);
    if (dispatch) found.push(dispatch);
  });
  for (const chunk of chunks) splitter.push(chunk);
  return found;
}

export interface SentCommand {
  readonly type: number;
  readonly id: number;
  readonly fields: Reader;
}

function sequenceOf(fields: Reader): number {
  fields.expectObject(Type.messageId);
  fields.skipString();
  skipObject(fields);
  const sequence = fields.int64();
  fields.skip(8);
  return sequence;
}

export function readAck({ fields }: SentCommand) {
  skipObject(fields);
  skipTransactionId(fields);
  skipObject(fields);
  const kind = fields.byte() === 4 ? 'individual' : 'range';
  return [kind, sequenceOf(fields), sequenceOf(fields), fields.int32()];
}

/** A connection whose broker is the test. Commands are answered at once, except messages while `holdMessages` is set. */
export class ScriptedBroker {
  /** The commands of each socket write. */
  readonly writes: SentCommand[][] = [];
  readonly connection: OpenWireConnection;
  holdMessages = false;
  readonly #socket = new Duplex({
    read() {},
    writev: (chunks, done) => {
      this.#onWrite(Buffer.concat(chunks.map(({ chunk }) => chunk)));
      done();
    },
  });

  constructor(more: Partial<ConnectOptions> = {}) {
    const options = connectOptions(61616, more);
    const channel = new Channel(this.#socket as Socket, options);
    const format = { version: 12, productVersion: undefined, maxFrameSize: 2 ** 30, patience: 0 };
    this.connection = new OpenWireConnection(channel, ids, format, options);
    this.#socket.push(hello(0));
  }

  /** Resolves when the connection has read the bytes and written what they made it write. */
  async push(...frames: Buffer[]): Promise<void> {
    this.#socket.push(Buffer.concat(frames));
    await nextTurn();
    await nextTurn();
  }

  answer({ id }: SentCommand): void {
    this.#socket.push(commandFrame(Type.response, (writer) => writer.int32(id)));
  }

  sent(type: number): SentCommand[] {
    return this.writes.flat().filter((command) => command.type === type);
  }

  hangUp(): void {
    this.#socket.destroy();
  }

  #onWrite(bytes: Buffer): void {
    if (bytes[4] === Type.wireFormatInfo) return;
    const commands: SentCommand[] = [];
    new FrameSplitter(DEFAULT_LIMITS, (frame) => {
      const [type, id, responseRequired] = [frame.byte(), frame.int32(), frame.flag()];
      const command = { type, id, fields: new Reader(frame.buffer, frame.at, frame.end) };
      commands.push(command);
      if (responseRequired && !(this.holdMessages && type === Type.textMessage))
        queueMicrotask(() => this.answer(command));
    }).push(bytes);
    this.writes.push(commands);
  }
}
