import fc from 'fast-check';
import rhea from 'rhea';
import { describe, expect, it } from 'vitest';
import { dialectOf } from '../../../src/drivers/amqp10/dialect.js';
import { Encoder } from '../../../src/drivers/amqp10/encoder.js';
import { frameSplitter } from '../../../src/drivers/amqp10/frames.js';
import { MessageReader } from '../../../src/drivers/amqp10/message-reader.js';
import { MessageWriter } from '../../../src/drivers/amqp10/message-writer.js';
import type { JmsMessage } from '../../../src/drivers/message.js';
import { DEFAULT_LIMITS } from '../../../src/limits.js';
import { message } from '../conformance/bench.js';

const queue = { kind: 'queue', name: 'q' } as const;
const reader = new MessageReader(DEFAULT_LIMITS);
const { types } = rhea;

const read = (payload: Buffer) => reader.read(payload, payload.length, queue);
const fromRhea = (fields: object) => read(rhea.message.encode(fields as any));
const write = (sent: JmsMessage, product: 'artemis' | 'activemq' = 'artemis') =>
  Encoder.encode((encoder) => new MessageWriter(dialectOf(product)).write(encoder, queue, sent));

const text = fc.string({ unit: 'grapheme', size: 'medium' });
const value = fc.oneof(
  text,
  fc.boolean(),
  fc.integer(),
  fc.double({ min: 0.5 }),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
);
const messages = fc.record({
  body: fc.oneof(text, fc.uint8Array({ maxLength: 600 }).map(Buffer.from)),
  correlationId: fc.option(text, { nil: undefined }),
  replyTo: fc.record({
    kind: fc.constantFrom('queue', 'topic', 'temporary-queue', 'temporary-topic'),
    name: fc.uuid(),
  }),
  persistent: fc.boolean(),
  priority: fc.nat(9),
  expiration: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 2 ** 45 })),
  type: fc.option(text, { nil: undefined }),
  properties: fc.dictionary(text, value, { maxKeys: 5 }),
});

describe('AMQP messages', () => {
  it('are read as they were written, and rhea reads them alike', () => {
    const survives = fc.property(messages, fc.constantFrom('artemis', 'activemq'), (sent, product) => {
      const payload = write(sent, product);
      expect(read(payload)).toMatchObject(sent);
      const theirs: any = rhea.message.decode(payload);
      expect(theirs.body.content ?? theirs.body).toEqual(sent.body);
      expect([theirs.subject, theirs.priority, theirs.durable]).toEqual([sent.type, sent.priority, sent.persistent]);
    });
    fc.assert(survives, { seed: 5, numRuns: 300 });
  });

  it('carry kinds as prefixes for Classic, and as annotations of signed bytes for Artemis', () => {
    const sent = message('x', { replyTo: { kind: 'temporary-queue', name: 't' } });
    const classic = rhea.message.decode(write(sent, 'activemq'));
    expect(classic).toMatchObject({ to: 'queue://q', reply_to: 'temp-queue://t' });
    expect(classic.message_annotations).toEqual({ 'x-opt-jms-reply-to': 2 });
    expect(rhea.message.decode(write(message('x'), 'activemq'))).not.toHaveProperty('message_annotations');
    expect(rhea.message.decode(write(sent))).toMatchObject({ to: 'q', reply_to: 't' });
    for (const annotation of ['x-opt-jms-msg-type\x51\x05', 'x-opt-jms-reply-to\x51\x02']) {
      expect(write(sent).toString('latin1')).toContain(annotation);
    }
  });

  it.each([
    ['a uuid', types.wrap_uuid(Buffer.alloc(16, 0xab)), 'ID:AMQP_UUID:abababab-abab-abab-abab-abababababab', 0x98],
    ['16 bytes', types.wrap_binary(Buffer.alloc(16, 0xab)), `ID:AMQP_BINARY:${'AB'.repeat(16)}`, 0xb0],
    ['a ulong', types.wrap_ulong(Buffer.alloc(8, 0xff) as any), 'ID:AMQP_ULONG:18446744073709551615', 0x80],
    ['text that looks typed', 'ID:AMQP_ULONG:1', 'ID:AMQP_STRING:ID:AMQP_ULONG:1', 0xa1],
  ])('return %s as the correlation id in its own type', (_name, id, expected, code) => {
    const { messageId } = fromRhea({ message_id: id });
    expect(messageId).toBe(expected);
    const reply = write(message('', { correlationId: messageId }));
    expect(read(reply).correlationId).toBe(expected);
    // It follows `to`, and an absent subject and reply address.
    expect(reply[reply.indexOf('q@@') + 3]).toBe(code);
  });

  it('join several data sections, and take a binary value as bytes', () => {
    const parts = [Buffer.from('a'), Buffer.from('b')];
    expect(fromRhea({ body: rhea.message.data_sections(parts) }).body).toEqual(Buffer.from('ab'));
    expect(fromRhea({ body: Buffer.from('ab') }).body).toEqual(Buffer.from('ab'));
  });

  it('leave out properties that JMS cannot have, and read unsigned numbers', () => {
    const application_properties = { JMSXDeliveryCount: null, list: [1], unsigned: 2 ** 32 - 1, when: new Date(5) };
    expect({ ...fromRhea({ application_properties }).properties }).toEqual({ unsigned: 2 ** 32 - 1, when: 5n });
  });

  it('work the expiry out from a time to live only when there is no other', () => {
    expect(fromRhea({ ttl: 5, absolute_expiry_time: new Date(7) }).expiration).toBe(7);
    expect(fromRhea({ ttl: 600_000 }).expiration).toBeGreaterThan(Date.now());
  });

  it('keep text that is not UTF-8 as it came', () => {
    const payload = write(message('é'));
    payload[payload.length - 1] = 0xff;
    const { body } = read(payload);
    expect(body).toMatchObject({ type: 'unreadable', problem: { code: 'INVALID_ENCODING' } });
    expect(write(message(body)).subarray(-2)).toEqual(Buffer.from([0xc3, 0xff]));
  });

  it('refuse a property that does not fit, and a body of which only the start was kept', () => {
    expect(() => write(message('', { properties: { n: 2n ** 63n } }))).toThrow('at most 64 bits');
    const { body } = reader.read(write(message('x'.repeat(100))).subarray(0, -50), 2 ** 30, queue);
    expect(() => write(message(body))).toThrow(expect.objectContaining({ code: 'LIMIT_EXCEEDED' }));
  });

  it('never throw, however they are cut or changed, and can always be sent on', () => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 0x40, 0x53, 0xa1, 0xb1, 0xd0, 0xd1, 0xf0, 0xff)));
    const survives = fc.property(messages, edits, fc.nat(), (sent, changes, cut) => {
      const payload = write(sent);
      for (const [at, byte] of changes) payload[at % payload.length] = byte;
      const { body } = read(payload.subarray(0, 1 + (cut % (2 * payload.length))));
      expect(write(message(body)).length).toBeGreaterThan(0);
    });
    fc.assert(survives, { seed: 6, numRuns: 1000 });
  });
});

describe('AMQP frames', () => {
  const frame = (size: number) => {
    const bytes = Buffer.alloc(size, size);
    bytes.writeUInt32BE(size);
    return bytes;
  };

  it('are found wherever the stream is split', () => {
    const sizes = fc.array(fc.integer({ min: 8, max: 40 }));
    const whole = fc.property(sizes, fc.integer({ min: 1, max: 50 }), (lengths, step) => {
      const frames = [Buffer.from('AMQP\0\x01\0\0'), ...lengths.map(frame)];
      const [stream, found] = [Buffer.concat(frames), [] as Buffer[]];
      const split = frameSplitter((buffer, start, end) => found.push(buffer.subarray(start, end)));
      for (let at = 0; at < stream.length; at += step) split(stream.subarray(at, at + step));
      expect(found).toEqual(frames);
    });
    fc.assert(whole, { seed: 7, numRuns: 200 });
  });

  it.each([0, 7, 2 ** 32 - 1])('of %i bytes are refused before anything is kept', (size) => {
    const prefix = Buffer.alloc(4);
    prefix.writeUInt32BE(size);
    expect(() => frameSplitter(() => {})(prefix)).toThrow(`a frame of ${size} bytes`);
  });
});
