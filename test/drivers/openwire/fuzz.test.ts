import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isOpaque } from '../../../src/drivers/message.js';
import { WireBody } from '../../../src/drivers/openwire/body.js';
import { Type } from '../../../src/drivers/openwire/format.js';
import { hello, readBrokerFormat } from '../../../src/drivers/openwire/negotiation.js';
import { Reader } from '../../../src/drivers/openwire/reader.js';
import { hasCode, SoapJmsError } from '../../../src/errors.js';
import { message } from '../conformance/bench.js';
import { commandFrame, decodeDispatches, dispatchFrame, QUEUE, ScriptedBroker } from './wire.js';

const properties = { text: 'é😀', flag: true, int: 1, long: 2n, double: 0.5, JMSXGroupID: 'group' };
const compressed = new WireBody(Type.textMessage, deflateSync(Buffer.from('\0\0\0\x05hello')), true);
const DISPATCHES = [
  dispatchFrame(message('text \0 😀', { properties, correlationId: 'c', replyTo: QUEUE, type: 't' })),
  dispatchFrame(message(Buffer.from('bytes'), { messageId: 'ID:elsewhere' })),
  dispatchFrame(message({ type: 'unreadable', native: compressed })),
];
const NOTICES = [
  commandFrame(Type.brokerInfo, (writer) => writer.object(Type.brokerId).string('ID:b').string('tcp://b:1')),
  commandFrame(Type.response, (writer) => writer.int32(2)),
  commandFrame(Type.exceptionResponse, (writer) => writer.int32(2).flag(true).string('a.B').string('why')),
  commandFrame(Type.connectionError, (writer) => writer.flag(true).string('a.B').string('why').absent()),
  commandFrame(Type.consumerControl, (writer) => writer.object(Type.queue).string('orders').flag(false)),
];

/** Frames with bytes or whole sizes overwritten, and their ends cut off with or without a size prefix to match. */
function damaged(frames: Buffer[]) {
  const patch = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 2 }),
    fc.constantFrom('7fffffff', 'ffffffff', '80000000', '00000000').map((hex) => Buffer.from(hex, 'hex')),
  );
  const place = fc.noBias(fc.nat(1000));
  const edits = fc.array(fc.tuple(place, patch), { maxLength: 3 });
  return fc
    .tuple(fc.constantFrom(...frames), edits, fc.option(place, { freq: 2 }), fc.boolean())
    .map(([frame, patches, cut, mend]) => {
      const copy = Buffer.from(frame.subarray(0, cut === null ? undefined : 5 + (cut % frame.length)));
      if (mend) copy.writeInt32BE(copy.length - 4);
      for (const [at, bytes] of patches) Buffer.from(bytes).copy(copy, at % copy.length);
      return copy;
    });
}

/** What came of reading: never an error that is not ours. */
function outcomeOf(read: () => string): string {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'PROTOCOL_ERROR', 'INVALID_ENCODING')) return 'refused';
    throw error;
  }
}

it('reads a damaged message, calls it unreadable or refuses it', () => {
  const outcomes = new Set<string>();
  const read = (frame: Buffer) => {
    const body = decodeDispatches([frame])[0]?.message.body;
    if (body === undefined) return 'waiting';
    return isOpaque(body) && body.problem instanceof SoapJmsError ? 'unreadable' : 'read';
  };
  fc.assert(
    fc.property(damaged(DISPATCHES), (frame) => void outcomes.add(outcomeOf(() => read(frame)))),
    { seed: 1, numRuns: 20_000 },
  );
  expect([...outcomes].sort()).toEqual(['read', 'refused', 'unreadable', 'waiting']);
});

it('refuses a message cut at any byte, without reading into the next frame', () => {
  const frame = DISPATCHES[0]!;
  for (let size = 5; size < frame.length; size++) {
    const cut = Buffer.from(frame.subarray(0, size));
    cut.writeInt32BE(size - 4);
    expect(() => decodeDispatches([Buffer.concat([cut, frame])])).toThrow(/Malformed OpenWire data/);
  }
});

it('reads or refuses a damaged greeting', () => {
  const read = (frame: Buffer) => (readBrokerFormat(new Reader(frame, 5)).maxFrameSize > 0 ? 'read' : 'nonsense');
  const outcomes = fc
    .sample(damaged([hello(30_000)]), { seed: 2, numRuns: 3000 })
    .map((frame) => outcomeOf(() => read(frame)));
  expect(new Set(outcomes)).toEqual(new Set(['read', 'refused']));
});

it('ends a connection that gets damaged frames as lost, with nothing left pending', async () => {
  const frames = fc.array(damaged([...DISPATCHES, ...NOTICES]), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(frames, async (stream) => {
      const broker = new ScriptedBroker();
      const { connection } = broker;
      await connection.consume({ destination: QUEUE, prefetch: 10 }, (delivery) => delivery.ack());
      broker.holdMessages = true;
      const sent = connection
        .send(QUEUE, message(''), true)
        .catch((error) => expect(error).toBeInstanceOf(SoapJmsError));
      await broker.push(...stream);
      broker.hangUp();
      const reason = await connection.closed;
      expect(reason?.code).toBe('CONNECTION_LOST');
      expect(reason?.cause?.constructor.name ?? 'none').toMatch(/^(none|SoapJmsError|BrokerException)$/);
      await sent;
    }),
    { seed: 3, numRuns: 500 },
  );
});
