/// <reference types="node" preserve="true" />
// For authors of drivers, transports and features.

export { Cancellation } from './common/cancellation.js';
export type {
  BrokerProduct,
  Capabilities,
  Capability,
  ConnectOptions,
  ConsumeOptions,
  Consumer,
  Delivery,
  DeliveryListener,
  Driver,
  DriverConnection,
  Outgoing,
  Protocol,
  TemporaryConsumer,
} from './drivers/driver.js';
export type {
  Destination,
  JmsMessage,
  NumberType,
  OpaqueBody,
  PropertyValue,
  ReceivedMessage,
} from './drivers/message.js';
export { Exchange } from './runtime/exchange.js';
export type { FeatureHost, FeatureParts, FeatureRun, Step } from './runtime/feature.js';
export type {
  AddressFacts,
  Conduit,
  Listener,
  Outcome,
  Receiver,
  Transport,
  TransportEnvironment,
  WireMessage,
} from './runtime/transport.js';
export type { Operation, Port } from './wsdl/port.js';
