import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { JmsMessage, OpaqueBody } from '../../../src/drivers/message.js';
import { WireBody } from '../../../src/drivers/openwire/body.js';
import { Type } from '../../../src/drivers/openwire/format.js';
import { readProperties } from '../../../src/drivers/openwire/properties.js';
import { Reader } from '../../../src/drivers/openwire/reader.js';
import { decodeText, encodeModifiedUtf8, modifiedUtf8Size } from '../../../src/drivers/openwire/text.js';
import { Writer } from '../../../src/drivers/openwire/writer.js';
import { message } from '../conformance/bench.js';
import { decodeDispatches, dispatchFrame, QUEUE } from './wire.js';

const RUNS = { seed: 61616, numRuns: 300 };
const unit = fc.oneof(fc.integer({ min: 0, max: 0x7f }), fc.integer({ min: 0, max: 0xffff }));
const anyText = fc.oneof(
  fc.string({ maxLength: 200, size: 'max' }),
  fc.string({ unit: 'binary' }),
  fc.array(unit, { maxLength: 100 }).map((units) => String.fromCharCode(...units)),
);

function encode(text: string): Buffer {
  const bytes = Buffer.alloc(modifiedUtf8Size(text));
  encodeModifiedUtf8(text, bytes.length, bytes, 0);
  return bytes;
}

const decode = (bytes: Buffer) => decodeText(bytes, 0, bytes.length);
const roundTrip = (sent: JmsMessage, limits = {}) => decodeDispatches([dispatchFrame(sent)], limits)[0]!.message;
const withSize = (size: number, data: Uint8Array) => Writer.encode((writer) => writer.int32(size).raw(data));
const onTheWire = (type: number, content: Buffer | undefined, compressed = false) =>
  message({ type: 'unreadable', native: new WireBody(type, content, compressed) });

describe('modified UTF-8', () => {
  it.each([
    ['a', '61'],
    ['\0', 'c080'],
    ['é€', 'c3a9e282ac'],
    ['😀', 'eda0bdedb880'],
    ['\ud83d', 'eda0bd'],
  ])('writes %j as Java does', (text, hex) => expect(encode(text).toString('hex')).toBe(hex));

  it('gives any string back', () => {
    fc.assert(
      fc.property(anyText, (text) => decode(encode(text)) === text),
      RUNS,
    );
  });

  it('reads ordinary UTF-8 too, alone or mixed in', () => {
    expect(decode(Buffer.from('\ufeff😀\0'))).toBe('\ufeff😀\0');
    expect(decode(Buffer.concat([Buffer.from('😀'), encode('\0😀')]))).toBe('😀\0😀');
  });

  it.each(['80', 'c3', 'e282', 'c328', 'ff', 'f4908080'])('refuses the bytes %s', (hex) => {
    expect(() => decode(Buffer.from(hex, 'hex'))).toThrow(expect.objectContaining({ code: 'INVALID_ENCODING' }));
  });
});

describe('messages', () => {
  const optional = <T>(values: fc.Arbitrary<T>) => fc.option(values, { nil: undefined });
  const name = fc.oneof(fc.stringMatching(/^[a-zé_.]{1,12}$/), fc.constantFrom('__proto__', 'constructor'));
  const long = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
  const large = fc.constantFrom('é😀'.repeat(20_000), new Uint8Array(70_000).fill(7));
  const anyMessage = fc.record({
    body: fc.oneof({ weight: 20, arbitrary: fc.oneof(anyText, fc.uint8Array()) }, { weight: 1, arbitrary: large }),
    correlationId: optional(anyText),
    type: optional(anyText),
    replyTo: optional(
      fc.record({ kind: fc.constantFrom('queue', 'topic', 'temporary-queue', 'temporary-topic'), name }),
    ),
    persistent: fc.boolean(),
    priority: fc.nat(9),
    expiration: fc.maxSafeNat(),
    properties: fc.dictionary(name, fc.oneof(anyText, fc.boolean(), fc.integer(), fc.double(), long)),
  });
  const comparable = (body: unknown) => (body instanceof Uint8Array ? [Buffer.from(body).toString('hex')] : body);

  it('come back the same, however the stream is cut into chunks', () => {
    const cuts = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1 });
    fc.assert(
      fc.property(fc.array(anyMessage, { maxLength: 4 }), cuts, (sent, sizes) => {
        const stream = Buffer.concat(sent.map((each, index) => dispatchFrame(each, index + 1)));
        const chunks: Buffer[] = [];
        for (let at = 0; at < stream.length; at += chunks.at(-1)!.length) {
          chunks.push(stream.subarray(at, at + sizes[chunks.length % sizes.length]!));
        }
        const received = decodeDispatches(chunks);
        expect(received).toHaveLength(sent.length);
        for (const [index, { body, properties, ...headers }] of sent.entries()) {
          const got = received[index]!.message;
          expect(got).toMatchObject({ ...headers, destination: QUEUE, messageId: `ID:test:1:1:${index + 1}` });
          expect(comparable(got.body)).toEqual(comparable(body));
          expect(Object.entries(got.properties)).toEqual(Object.entries(properties));
        }
      }),
      RUNS,
    );
  });

  it('keep the types of their numbers, long strings and their group', () => {
    const properties = {
      b: -128,
      s: 32_767,
      f: 0.5,
      d: 3,
      text: '€'.repeat(30_000),
      JMSXGroupID: 'g',
      JMSXGroupSeq: -1,
    };
    const numberTypes = { b: 'byte', s: 'short', f: 'float', d: 'double' } as const;
    const received = roundTrip(message('', { properties, numberTypes }));
    expect([received.properties, received.numberTypes]).toEqual([properties, numberTypes]);
  });

  it('share decoded properties only when the bytes are the same', () => {
    const frames = ['a', 'b', 'a'].map((value) => dispatchFrame(message('', { properties: { value } })));
    const [first, second, third] = decodeDispatches(frames).map((each) => each.message.properties);
    expect(third).toBe(first);
    expect(second).toEqual({ value: 'b' });
    expect(Object.isFrozen(first)).toBe(true);
  });

  it('give a bytes body as a view of what the socket read', () => {
    const frame = dispatchFrame(message(Buffer.alloc(50_000)));
    expect((decodeDispatches([frame])[0]!.message.body as Buffer).buffer).toBe(frame.buffer);
  });

  it('count deliveries from 1, and carry an id made elsewhere as text', () => {
    const [dispatch] = decodeDispatches([dispatchFrame(message('', { messageId: 'ID:other:1:1:9' }), 1, 2)]);
    expect(dispatch!.message).toMatchObject({ messageId: 'ID:other:1:1:9', redelivered: true, deliveryCount: 3 });
  });

  it.each([
    ['a bigint beyond 64 bits', { properties: { n: 2n ** 63n } }],
    ['a null property', { properties: { n: null as any } }],
    ['a group sequence that is no int', { properties: { JMSXGroupSeq: 'first' } }],
    ['a header beyond 65,535 bytes', { correlationId: 'é'.repeat(40_000) }],
  ])('cannot be sent with %s', (_what, fields) => {
    expect(() => dispatchFrame(message('', fields))).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
  });
});

describe('properties that JMS does not know', () => {
  it('are passed over, and a char is a string', () => {
    const hex =
      '00000004 0001 61 00  0001 62 0a 00000001 ff  0001 63 0c 00000001 0b 00000001 0001 6b 01 01  0001 64 03 00e9';
    expect(readProperties(new Reader(Buffer.from(hex.replaceAll(' ', ''), 'hex'))).properties).toEqual({ d: 'é' });
  });

  it('cannot nest without end', () => {
    const bytes = Buffer.from(`00000001000161${'0c00000001'.repeat(50_000)}`, 'hex');
    expect(() => readProperties(new Reader(bytes))).toThrow(/nested more than/);
  });
});

describe('bodies', () => {
  const hello = Buffer.from('hello');
  const bomb = deflateSync(Buffer.alloc(5_000_000));

  it('are inflated', () => {
    expect(roundTrip(onTheWire(Type.textMessage, deflateSync(withSize(5, hello)), true)).body).toBe('hello');
    expect(roundTrip(onTheWire(Type.bytesMessage, withSize(4, deflateSync(hello)), true)).body).toEqual(
      hello.subarray(0, 4),
    );
  });

  it('read a null text as an empty one', () => {
    expect(roundTrip(onTheWire(Type.textMessage, undefined)).body).toBe('');
    expect(roundTrip(onTheWire(Type.textMessage, withSize(-1, Buffer.alloc(0)))).body).toBe('');
  });

  it.each([
    ['text that is not UTF-8', 'INVALID_ENCODING', Type.textMessage, withSize(1, Buffer.from([0xe9])), false],
    ['text that claims 2 GB', 'INVALID_MESSAGE', Type.textMessage, withSize(2 ** 31 - 1, hello), false],
    ['broken compression', 'INVALID_MESSAGE', Type.textMessage, hello, true],
    [
      'bytes that inflate to less than they claim',
      'INVALID_MESSAGE',
      Type.bytesMessage,
      withSize(6, deflateSync(hello)),
      true,
    ],
    ['bytes that claim 2 GB', 'LIMIT_EXCEEDED', Type.bytesMessage, withSize(2 ** 31 - 1, deflateSync(hello)), true],
    ['a text bomb', 'LIMIT_EXCEEDED', Type.textMessage, bomb, true],
    ['a bytes bomb that claims to be small', 'LIMIT_EXCEEDED', Type.bytesMessage, withSize(5, bomb), true],
    ['too many bytes', 'LIMIT_EXCEEDED', Type.bytesMessage, Buffer.alloc(10_001), false],
  ])('are unreadable, and can be sent on unchanged: %s', (_what, code, type, content, compressed) => {
    const limits = { messageSize: 10_000, inflatedSize: 100_000 };
    const once = roundTrip(onTheWire(type, content, compressed), limits);
    expect(once.body).toMatchObject({ type: 'unreadable', problem: { code } });
    expect((roundTrip(once, limits).body as OpaqueBody).native).toEqual(new WireBody(type, content, compressed));
  });

  it('are unreadable when the properties are', () => {
    const frame = dispatchFrame(message('text', { properties: { flag: true } }));
    frame[frame.indexOf('flag') + 4] = 99;
    expect(decodeDispatches([frame])[0]!.message.body).toMatchObject({ problem: { code: 'INVALID_MESSAGE' } });
  });

  it('are passed over when too large to hold, leaving the headers and the next message', () => {
    const megabyte = Buffer.alloc(2 ** 20);
    const frame = dispatchFrame(message(Buffer.from('BODY'), { correlationId: 'huge' }));
    const body = frame.indexOf('BODY');
    frame.writeInt32BE(frame.length - 4 + 1000 * megabyte.length, 0);
    frame.writeInt32BE(4 + 1000 * megabyte.length, body - 4);
    const chunks = [
      frame.subarray(0, body),
      ...Array(1000).fill(megabyte),
      frame.subarray(body),
      dispatchFrame(message('next')),
    ];
    const [huge, next] = decodeDispatches(chunks);
    expect(huge!.message).toMatchObject({ correlationId: 'huge', body: { problem: { code: 'LIMIT_EXCEEDED' } } });
    expect(huge!.frame.length).toBeLessThan(3 * megabyte.length);
    expect(() => dispatchFrame(huge!.message)).toThrow(/cannot be sent on.*limits\.messageSize/);
    expect(next!.message.body).toBe('next');
  });
});
