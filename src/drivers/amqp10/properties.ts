import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { NumberType, PropertyValue } from '../message.js';
import { isOrdinaryProperty, type Properties } from '../properties.js';
import { Code, Descriptor } from './codes.js';
import { Decoder } from './decoder.js';
import { Encoder } from './encoder.js';

const encodedForms = new WeakMap<object, Buffer>();

export function writeProperties(encoder: Encoder, message: Properties): void {
  const { properties } = message;
  if (message.numberTypes !== undefined || !Object.isFrozen(properties)) {
    encodeProperties(encoder, message);
    return;
  }
  let bytes = encodedForms.get(properties);
  if (bytes === undefined) {
    bytes = Encoder.encode((once) => encodeProperties(once, message));
    encodedForms.set(properties, bytes);
  }
  encoder.raw(bytes);
}

function encodeProperties(encoder: Encoder, { properties, numberTypes }: Properties): void {
  const entries = Object.entries(properties).filter(([name]) => isOrdinaryProperty(name));
  if (entries.length === 0) return;
  const map = encoder.begin(Descriptor.applicationProperties, 2 * entries.length, Code.map32);
  for (const [name, value] of entries) {
    encoder.string(name);
    if (typeof value === 'string') encoder.string(value);
    else if (typeof value === 'boolean') encoder.boolean(value);
    else if (typeof value === 'number') writeNumber(encoder, value, numberTypes?.[name]);
    else if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) encoder.long(value);
    else {
      const message = `The property ${quote(name)} must be text, a boolean, a number or a bigint of at most 64 bits.`;
      throw new SoapJmsError('INVALID_VALUE', message, { undelivered: true });
    }
  }
  encoder.end(map);
}

/** Always signed, as JMS has no unsigned types. */
function writeNumber(encoder: Encoder, value: number, type: NumberType | undefined): void {
  if (type === 'byte') encoder.octet(Code.byte).octet(value);
  else if (type === 'short') {
    encoder.octet(Code.short);
    encoder.octet(value >> 8).octet(value);
  } else if (type === 'float') encoder.float(value);
  else if (type === 'double' || (value | 0) !== value) encoder.double(value);
  else encoder.octet(Code.int).word(value);
}

/** Reads the map of an application-properties section. */
export function readProperties(buffer: Buffer, start: number, end: number): Properties {
  const map = new Decoder(buffer, start, end).fields();
  const properties: Record<string, PropertyValue> = Object.create(null);
  let numberTypes: Record<string, NumberType> | undefined;
  while (map.left > 0) {
    const name = map.string();
    const value = map.scalar();
    // JMS has no properties that are null, bytes or collections.
    if (name === undefined || value === undefined || typeof value === 'object') continue;
    properties[name] = map.code === Code.timestamp ? BigInt(value) : value;
    const type = numberTypeOf(map.code, value);
    if (type) numberTypes = Object.assign(numberTypes ?? Object.create(null), { [name]: type });
  }
  return { properties: Object.freeze(properties), numberTypes };
}

function numberTypeOf(code: number, value: PropertyValue): NumberType | undefined {
  if (code === Code.byte) return 'byte';
  if (code === Code.short) return 'short';
  if (code === Code.float) return 'float';
  return code === Code.double && (Number(value) | 0) === value ? 'double' : undefined;
}
