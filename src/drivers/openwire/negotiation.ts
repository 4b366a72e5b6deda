import type { PropertyValue } from '../message.js';
import { NO_PROPERTIES } from '../properties.js';
import { Type, VERSION } from './format.js';
import { readProperties, writeProperties } from './properties.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

const MAGIC = Buffer.from('ActiveMQ');
const LARGEST_FRAME = 2 ** 31 - 1;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** What the broker's WireFormatInfo says. */
export interface BrokerFormat {
  readonly version: number;
  readonly productVersion: string | undefined;
  readonly maxFrameSize: number;
  /** Milliseconds of silence after which the broker gives a client up; 0 for never. */
  readonly patience: number;
}

/** Our WireFormatInfo. An option holds only if both sides set it, so this settles the encoding. */
export function hello(heartbeat: number): Buffer {
  const properties = {
    TightEncodingEnabled: false,
    CacheEnabled: false,
    StackTraceEnabled: false,
    SizePrefixDisabled: false,
    TcpNoDelayEnabled: true,
    MaxInactivityDuration: BigInt(Math.ceil(heartbeat)),
    MaxInactivityDurationInitalDelay: BigInt(Math.ceil(heartbeat / 3)),
    MaxFrameSize: BigInt(LARGEST_FRAME),
    ProviderName: 'soapjms',
  };
  const encoded = Writer.encode((writer) => writeProperties(writer, { properties }, Object.keys(properties)));
  return Writer.encode((writer) =>
    writer.beginFrame(Type.wireFormatInfo).raw(MAGIC).int32(VERSION).bytes(encoded).endFrame(),
  );
}

function positive(value: PropertyValue | undefined): number {
  return Number(value) > 0 ? Math.min(Number(value), LARGEST_FRAME) : 0;
}

/** Reads a WireFormatInfo after its type. */
export function readBrokerFormat(reader: Reader): BrokerFormat {
  reader.skip(MAGIC.length);
  const version = reader.int32();
  const encoded = reader.bytes();
  const { properties } = encoded ? readProperties(new Reader(encoded)) : NO_PROPERTIES;
  return {
    version,
    productVersion: properties.ProviderVersion?.toString(),
    maxFrameSize: (properties.MaxFrameSizeEnabled !== false && positive(properties.MaxFrameSize)) || LARGEST_FRAME,
    patience: positive(properties.MaxInactivityDuration),
  };
}

/**
 * Reads a BrokerInfo after its command header. Artemis uses Classic's own code for the WireFormatInfo, name and
 * version included, but here gives its node's UUID as the id and a socket address where Classic has a URL.
 */
export function isArtemis(reader: Reader): boolean {
  const id = reader.object() === Type.brokerId ? reader.string() : undefined;
  const url = reader.string();
  return UUID.test(id ?? '') && !/^[\w+]+:\/\/[^/]/.test(url ?? '');
}
