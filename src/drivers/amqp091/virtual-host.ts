import type { Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import type { ConnectOptions } from '../driver.js';
import { openSocket } from '../socket.js';

export const PROTOCOL_HEADER = Buffer.from('AMQP\x00\x00\x09\x01', 'latin1');

export interface Login {
  readonly mechanism: string;
  response(): Buffer;
}

const METHOD_FRAME = 1;
const FRAME_END = 0xce;
const CONNECTION_CLASS = 10;
const METHODS = { startOk: 11, tuneOk: 31, open: 40, openOk: 41, close: 50 };
/** The frame's type, channel and size. */
const FRAME_HEAD = 7;
/** The least that RabbitMQ 4.1 lets a client ask for. */
const FRAME_MAX = 8192;

function number(value: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return bytes;
}

function sized(value: string | Buffer, lengthSize: 1 | 4): Buffer {
  const bytes = Buffer.from(value);
  return Buffer.concat([number(bytes.length, lengthSize), bytes]);
}

function method(id: number, ...fields: Buffer[]): Buffer {
  const payload = Buffer.concat([number(CONNECTION_CLASS, 2), number(id, 2), ...fields]);
  return Buffer.concat([number(METHOD_FRAME, 1), number(0, 2), sized(payload, 4), number(FRAME_END, 1)]);
}

/** The text with which the broker closes the connection, or `undefined` if it opens it or just hangs up. */
async function closingText(socket: Socket): Promise<string | undefined> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length > FRAME_HEAD) {
      const end = FRAME_HEAD + bytes.readUInt32BE(3);
      if (bytes.length <= end) break;
      // A class, a method, and in a close a code and the text.
      const payload = bytes.subarray(FRAME_HEAD, end);
      const id = payload.readUInt16BE(2);
      if (id === METHODS.close) return payload.toString('utf8', 7, 7 + payload.readUInt8(6));
      if (id === METHODS.openOk) return undefined;
      bytes = bytes.subarray(end + 1);
    }
  }
  return undefined;
}

/**
 * Why RabbitMQ refuses to open the virtual host, if it still does. amqplib drops that reason, though only it tells a
 * wrong name from a host that is down or full for now. So the handshake is made once more, with a login that worked.
 */
export async function whyNotOpened(options: ConnectOptions, login: Login): Promise<string | undefined> {
  const socket = addAbortSignal(options.signal, await openSocket(options));
  try {
    socket.write(
      Buffer.concat([
        PROTOCOL_HEADER,
        method(METHODS.startOk, sized('', 4), sized(login.mechanism, 1), sized(login.response(), 4), sized('en_US', 1)),
        // One channel, and no heartbeats.
        method(METHODS.tuneOk, number(1, 2), number(FRAME_MAX, 4), number(0, 2)),
        method(METHODS.open, sized(options.virtualHost ?? '/', 1), sized('', 1), number(0, 1)),
      ]),
    );
    return await closingText(socket);
  } finally {
    socket.destroy();
  }
}
