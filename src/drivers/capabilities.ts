import { SoapJmsError } from '../errors.js';
import type { BrokerProduct, Capabilities, Capability, DriverConnection, Protocol } from './driver.js';

export const PROTOCOL_NAMES: Readonly<Record<Protocol, string>> = {
  openwire: 'OpenWire',
  amqp10: 'AMQP 1.0',
  amqp091: 'AMQP 0-9-1',
  stomp: 'STOMP',
  memory: 'vm://',
};

export const PRODUCT_NAMES: Readonly<Record<BrokerProduct, string>> = {
  activemq: 'ActiveMQ Classic',
  artemis: 'Artemis',
  rabbitmq: 'RabbitMQ',
  memory: 'the in-process broker',
  unknown: 'this broker',
};

export const ALL_CAPABILITIES: Capabilities = Object.freeze({
  topics: true,
  durableSubscriptions: true,
  selectors: true,
  noLocal: true,
  sendingGroups: true,
  consumingGroups: true,
  transactions: true,
  typedProperties: true,
  messageIdCorrelation: true,
  deliveryCount: true,
});

/** Refuses `setting`, named as the user wrote it, when it needs something that this connection cannot do. */
export function requireCapability(
  connection: Pick<DriverConnection, 'capabilities' | 'product' | 'protocol'>,
  capability: Capability,
  setting: string,
): void {
  const reason = connection.capabilities[capability];
  if (reason === true) return;
  const where = `${PRODUCT_NAMES[connection.product]} over ${PROTOCOL_NAMES[connection.protocol]}`;
  throw new SoapJmsError(
    'UNSUPPORTED',
    `${setting} cannot be used with ${where}: ${reason.replace(/\.$/, '')}. Leave it out, or connect by a protocol that has it.`,
    { undelivered: true },
  );
}
