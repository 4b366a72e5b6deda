import { SoapJmsError } from '../errors.js';
import type { JmsMessage } from './message.js';

export type Properties = Pick<JmsMessage, 'properties' | 'numberTypes'>;

export const NO_PROPERTIES: Properties = { properties: Object.freeze(Object.create(null)), numberTypes: undefined };

/** OpenWire and AMQP 1.0 have fields of their own for a message's group. */
export function isOrdinaryProperty(name: string): boolean {
  return name !== 'JMSXGroupID' && name !== 'JMSXGroupSeq';
}

export function groupSequenceOf({ properties }: Properties): number | undefined {
  if (properties.JMSXGroupSeq === undefined) return undefined;
  const sequence = Number(properties.JMSXGroupSeq);
  if (sequence === (sequence | 0)) return sequence;
  throw new SoapJmsError('INVALID_VALUE', 'JMSXGroupSeq must be a whole number of 32 bits.', { undelivered: true });
}
