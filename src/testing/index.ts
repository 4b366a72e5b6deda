/// <reference types="node" preserve="true" />
export type { CompareOptions } from '../xml/compare.js';
export { assertXmlEqual, xmlDifference } from './assert-xml.js';
export { startBroker } from './brokers/start-broker.js';
export type {
  Broker,
  BrokerInfo,
  BrokerKind,
  BrokerUrls,
  Certificates,
  KeyPair,
  StartBrokerOptions,
} from './brokers/types.js';
export { type MockOptions, type MockService, mockService } from './mock/mock-service.js';
export type { RecordedRequest } from './mock/recorder.js';
export type { MockReply, ScriptOptions } from './mock/script.js';
export { uniqueName } from './names.js';
