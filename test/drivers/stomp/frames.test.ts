import { Writable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { artemis } from '../../../src/drivers/stomp/artemis.js';
import { classic, classicOf } from '../../../src/drivers/stomp/classic.js';
import { type Frame, frameReader } from '../../../src/drivers/stomp/frame-reader.js';
import { FrameWriter } from '../../../src/drivers/stomp/frame-writer.js';
import { MessageCodec } from '../../../src/drivers/stomp/message-codec.js';
import { SoapJmsError } from '../../../src/errors.js';
import { DEFAULT_LIMITS } from '../../../src/limits.js';
import { messageOf } from './support.js';

const queue = { kind: 'queue', name: 'orders' } as const;
const codec = new MessageCodec(classic, DEFAULT_LIMITS);

function read(bytes: Buffer, chunkSize = bytes.length): Frame[] {
  const frames: Frame[] = [];
  const feed = frameReader(DEFAULT_LIMITS, (frame) => frames.push(frame));
  for (let at = 0; at < bytes.length; at += chunkSize) feed(bytes.subarray(at, at + chunkSize));
  return frames;
}

async function writesOf(write: (writer: FrameWriter) => void): Promise<Buffer[]> {
  const writes: Buffer[] = [];
  const socket = new Writable({
    write(chunk, _encoding, done) {
      writes.push(chunk);
      done();
    },
  });
  const writer = new FrameWriter(socket, () => {});
  write(writer);
  await writer.taken();
  return writes;
}

describe('STOMP frames', () => {
  it('makes one write of the frames of a turn', async () => {
    const writes = await writesOf((writer) => {
      writer.frame('SEND', 'destination:a\n', 'é');
      writer.frame('ACK', 'id:1\n');
    });
    expect(writes.map(String)).toEqual(['SEND\ndestination:a\n\né\0ACK\nid:1\n\n\0']);
  });

  it('reads back any message, however TCP splits it', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'a :\\\r\ncné€😀') });
    const body = fc.oneof(
      text,
      fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    );
    const properties = fc.dictionary(fc.constantFrom('__proto__', 'hasOwnProperty', 'constructor', '7', 'é\\'), text);
    const property = fc.asyncProperty(
      body,
      properties,
      fc.integer({ min: 1, max: 40 }),
      async (body, properties, size) => {
        const frame = codec.encode(queue, messageOf(body, { properties }));
        const [bytes] = await writesOf((writer) => writer.frame('MESSAGE', frame.headers, frame.body));
        const received = codec.decode(read(Buffer.concat([bytes!, Buffer.from('\n')]), size)[0]!, queue);
        expect(received.body).toEqual(body === '' ? { type: 'empty' } : body);
        expect(Object.entries(received.properties)).toEqual(Object.entries(properties));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('reads long lines, many headers, unknown escapes and heartbeats between frames', () => {
    const many = Array.from({ length: 200 }, (_, index) => `h${index}:x\n`).join('');
    const frames = read(
      Buffer.from(`MESSAGE\n${many}long:${'x'.repeat(5000)}\n\n\0\n\n\nERROR\nmessage:C:\\data\n\n\0`),
    );
    expect(Object.keys(frames[0]!.headers)).toHaveLength(201);
    expect(frames[0]!.headers.long).toHaveLength(5000);
    expect(frames[1]!.headers.message).toBe('C:\\data');
  });

  it.each([1, 2, 100])('reads a NUL inside text, in chunks of %i', (size) => {
    const frames = read(Buffer.from('MESSAGE\n\n\0a\0\0b\0\0\nMESSAGE\n\n\0\n'), size);
    expect(frames.map(({ body }) => String(body))).toEqual(['\0a\0\0b\0', '']);
  });

  it('ends a damaged stream only in its own error', () => {
    const good = Buffer.from('MESSAGE\nsubscription:1\ncontent-length:3\n\na\0c\0\nRECEIPT\nreceipt-id:2\n\n\0');
    const edits = fc.array(fc.tuple(fc.nat(good.length - 1), fc.constantFrom(0, 10, 13, 45, 58, 92, 255)), {
      maxLength: 4,
    });
    const failures = new Set<unknown>();
    for (const edit of fc.sample(edits, { seed: 2, numRuns: 1000 })) {
      const bytes = Buffer.from(good);
      for (const [at, byte] of edit) bytes[at] = byte;
      try {
        read(bytes, 7);
      } catch (error) {
        failures.add(error instanceof SoapJmsError ? error.code : error);
      }
    }
    expect([...failures]).toEqual(['PROTOCOL_ERROR']);
  });

  it.each([
    ['5.9.1', 'eda0bdedb880'],
    ['5.18.5', 'eda0bdedb880'],
    ['5.18.6', 'f09f9880'],
    ['6.1.3', 'eda0bdedb880'],
    ['6.1.4', 'f09f9880'],
    ['6.10.0', 'f09f9880'],
  ])('writes and reads an emoji as Classic %s hands it to Java', (version, hex) => {
    const codec = new MessageCodec(classicOf(version), DEFAULT_LIMITS);
    const body = Buffer.from(codec.encode(queue, messageOf('😀')).body);
    expect(body.toString('hex')).toBe(hex);
    expect(codec.decode({ command: 'MESSAGE', headers: {}, body }, queue).body).toBe('😀');
  });

  it('keeps the bytes of text that is not UTF-8, to send them on', () => {
    const body = Buffer.from([0x63, 0xe9]);
    const received = codec.decode({ command: 'MESSAGE', headers: {}, body }, queue);
    expect(received.body).toMatchObject({ type: 'unreadable', problem: { code: 'INVALID_ENCODING' } });
    expect(codec.encode(queue, received).body).toEqual(body);
  });
});

describe('what STOMP cannot carry', () => {
  it.each([
    'destination',
    'receipt',
    'transaction',
    'content-length',
    'persistent',
    ' expires',
    'amq-msg-type',
    'JMSXUserID',
  ])('refuses a property named "%s"', (name) => {
    expect(() => codec.encode(queue, messageOf('', { properties: { [name]: 'x' } }))).toThrow(
      /act as a protocol header/,
    );
  });

  it("refuses a property that would choose Artemis's routing", () => {
    const message = messageOf('', { properties: { 'destination-type': 'MULTICAST' } });
    expect(() => new MessageCodec(artemis, DEFAULT_LIMITS).encode(queue, message)).toThrow(/protocol header/);
  });

  it('refuses a NUL, which would end the frame', () => {
    expect(() => codec.encode(queue, messageOf('a\0SEND'))).toThrow(/Send it as bytes/);
    expect(() => codec.encode(queue, messageOf('', { correlationId: 'a\0' }))).toThrow(/NUL/);
  });
});
