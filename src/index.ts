/// <reference types="node" preserve="true" />
// biome-ignore-all assist/source/organizeImports: grouped by what a reader looks for

// Calling and serving
export { type ClientOptions, createClient } from './wiring/create-client.js';
export { type ServeOptions, serve } from './wiring/serve.js';
export type { EndpointOptions } from './wiring/endpoint-options.js';
export type { Client, CloseOptions, OperationResult, Operations } from './runtime/client.js';
export type { CallOptions, RequestContext, RequestSettings } from './runtime/call-options.js';
export { type Reply, replyOf } from './runtime/caller.js';
export type { Server } from './runtime/server.js';
export type { Provider, Service } from './runtime/invoker.js';
export { type InstanceResolver, instanceResolver, type ResolverHooks } from './runtime/instance-resolver.js';
export type { MountedListener, Stats } from './runtime/transport.js';

// Failures
export { type ErrorCode, SoapJmsError, type SoapJmsErrorOptions } from './errors.js';
export { type FaultCode, type FaultDetail, SoapFault, type SoapFaultOptions } from './soap/fault.js';

// Contracts
export { type LoadWsdlOptions, loadWsdl, type WsdlSource } from './wsdl/load.js';
export type { PortSummary, Wsdl } from './wsdl/wsdl.js';
export type { Contract, OperationTypes, UntypedContract } from './wsdl/contract-types.js';
export {
  type DefinedWsdl,
  defineService,
  type OperationDefinition,
  type ServiceDefinition,
} from './wsdl/code-first/define.js';
export {
  type Facets as XsFacets,
  type Fields as XsFields,
  type TypeOptions as XsTypeOptions,
  type ReadType,
  type WriteType,
  type XsType,
  xs,
} from './wsdl/code-first/xs.js';

// Messages
export type { Attachment } from './soap/attachment.js';
export {
  type HeaderOptions,
  type ParseMessageOptions,
  SoapMessage,
  type WireContent,
} from './soap/message.js';
export type { SoapVersion } from './soap/version.js';
export { type XmlAttribute, type XmlComment, XmlElement, type XmlInstruction, type XmlNode } from './xml/element.js';
export type { XmlInput } from './xml/input.js';
export type { XmlObject, XmlValue } from './xml/object.js';
export type { QName } from './xml/names.js';
export { prettyXml } from './xml/pretty.js';
export { fromDom, toDom } from './xml/dom.js';
export { type ParseXmlOptions, parseXml } from './xml/parse.js';

// Handlers and contexts
export { currentContext } from './runtime/async-context.js';
export type { CallContext, ContractNames, HandlerContext, LogicalContext, SoapContext } from './runtime/context.js';
export { type ContextEntry, type ContextKey, contextKey, type PropertyScope } from './runtime/context-key.js';
export type {
  Credentials,
  HttpDetails,
  JmsHeaders,
  MessageDetails,
  OutgoingJmsHeaders,
  TransportHeaders,
} from './runtime/details.js';
export type { Direction, Side } from './runtime/exchange.js';
export type { Feature } from './runtime/feature.js';
export type { Handler, LogicalHandler, SoapHandler } from './runtime/handler.js';
export type { InterceptedMessage, Interceptor } from './runtime/interceptor.js';

// Addresses and brokers
export { formatJmsUri, type JmsUri, parseJmsUri } from './transports/jms/uri.js';
export type { JmsDialect } from './transports/jms/address/dialects.js';
export type { JmsOptions } from './transports/jms/options.js';
export type { BrokerOptions, ReconnectOptions } from './drivers/broker-options.js';
export type {
  JndiBinding,
  JndiLookup,
  JndiOptions,
  JndiResolver,
  JndiSources,
} from './transports/jms/naming/options.js';
export type { Destination } from './common/destination.js';
export type { DeliveryOptions, RetryOptions } from './transports/jms/responder/delivery-options.js';
export { listDeadLetters, replayDeadLetters } from './wiring/dead-letters.js';
export type { DeadLetterOptions, ReplayOptions } from './transports/jms/dead-letters/dead-letters.js';
export type { DeadLetter } from './transports/jms/dead-letters/letter.js';
export type { ConnectionStatus } from './common/health.js';
export type { LogLevels } from './common/log-levels.js';
export type { Logger, LogLevel } from './common/logger.js';
export type { TlsOptions } from './common/tls.js';
export type { Limits } from './limits.js';

// Features
export { type FailoverOptions, type FailoverReplica, failover } from './wiring/failover.js';
export type { PolicyOptions, PolicySource } from './features/policy/options.js';
export { type SecurityOptions, security, usernameToken } from './features/security/security.js';
export {
  type ExportOptions,
  type StatefulOptions,
  type StatefulService,
  statefulService,
} from './features/stateful/stateful.js';
export { type TracingOptions, tracing } from './features/tracing.js';
export { type HandlerChainOptions, type HandlerSource, loadHandlerChain } from './features/handler-chain-file.js';
export { type AddressingOptions, addressing, type ReplyEndpoint } from './features/addressing/addressing.js';
export { EndpointReference, type EndpointReferenceOptions } from './features/addressing/endpoint-reference.js';
export {
  type AddressingProperties,
  incomingAddressing,
  type OutgoingAddressing,
  outgoingAddressing,
  type Relationship,
} from './features/addressing/properties.js';
export type { AddressingVersion } from './features/addressing/versions.js';
export { addressingFault } from './features/addressing/faults.js';
export { type DuplicateDetectionOptions, duplicateDetection } from './features/duplicates/feature.js';
export { reliableMessaging } from './features/reliable/reliable-messaging.js';
export type { ReliableMessagingOptions, ReliableVersion, UndeliveredMessage } from './features/reliable/settings.js';
export { type LoggingOptions, logging } from './features/logging.js';

// HTTP and the bridge
export { type Bridge, startBridge } from './bridge/start.js';
export type { BridgeAuthOptions, BridgeOptions, ForwardOptions, RouteOptions } from './bridge/config/settings.js';
export type { HttpChallenge, HttpOptions } from './transports/http/options.js';

// Stores
export { memoryStore, postgresStore, type Store, sqliteStore } from './features/stores/store.js';
