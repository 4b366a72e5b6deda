import { join } from 'node:path';
import type { BrokerInfo } from './brokers.js';
import { type JavaPeer, PEERS, runningService } from './java-peer.js';
import type { PeerBroker } from './jms-peer.js';

/** The contract of both SOAP peers. Its ports are `Soap11` and `Soap12`, and each operation takes `{ text }`. */
export const ECHO_WSDL = join(PEERS, 'core/echo.wsdl');
export const ECHO_NAMESPACE = 'urn:soapjms:echo';

/** `echo` returns the text, `note` is one-way, `refuse` throws the declared fault and `crash` an undeclared one. */
export type EchoOperation = 'echo' | 'note' | 'refuse' | 'crash';

/** How one call ended for the Java client. */
export interface Outcome {
  text?: string;
  fault?: { code?: string; subcodes?: string[]; reason: string; detail?: string };
  error?: string;
}

export interface EchoRequest {
  operation: EchoOperation;
  text: string;
  /** CXF only. */
  correlationId?: string;
  contentEncoding?: string;
  /** Spring-WS only. */
  action?: string;
}

const CONTEXT_FACTORIES: Partial<Record<BrokerInfo['kind'], string>> = {
  activemq: 'org.apache.activemq.jndi.ActiveMQInitialContextFactory',
  artemis: 'org.apache.activemq.artemis.jndi.ActiveMQInitialContextFactory',
};

/** An address as Java projects write it, which needs no other setting. CXF does not decode percent escapes. */
export function jndiAddress(broker: BrokerInfo, queue: string, parameters: Record<string, string | number> = {}) {
  const query = Object.entries({
    jndiInitialContextFactory: CONTEXT_FACTORIES[broker.kind],
    jndiConnectionFactoryName: 'ConnectionFactory',
    jndiURL: broker.url,
    ...parameters,
  });
  return `jms:jndi:dynamicQueues/${queue}?${query.map((pair) => pair.join('=')).join('&')}`;
}

export interface CxfEndpoint {
  /** A `jms:` URI with CXF's options, such as `messageType=text`, or an HTTP URL. By default the WSDL's. */
  address?: string;
  /** Needed unless the address has JNDI settings. */
  broker?: PeerBroker;
  soapVersion?: '1.1' | '1.2';
  gzip?: boolean;
  /** A variant of `ECHO_WSDL`. */
  wsdl?: string;
}

export function cxfPeer(peer: JavaPeer, options: CxfEndpoint) {
  const endpoint = { wsdl: ECHO_WSDL, soapVersion: '1.1', ...options };
  return {
    serve: async () => runningService<EchoRequest>(peer, await peer.run('Cxf.serve', endpoint)),
    /** One new client makes a call for each text, all at once. */
    call: (operation: EchoOperation, ...texts: string[]) =>
      peer.run<Outcome[]>('Cxf.call', { endpoint, operation, texts }),
  };
}

export interface SpringEndpoint {
  broker: PeerBroker;
  queue: string;
  soapVersion?: '1.1' | '1.2';
  /** The query of the client's address, such as `messageType=TEXT_MESSAGE`. */
  query?: string;
  timeout?: number;
}

export function springPeer(peer: JavaPeer, { query, ...options }: SpringEndpoint) {
  const address = `jms:${options.queue}${query ? `?${query}` : ''}`;
  const endpoint = { soapVersion: '1.1', timeout: 30_000, address, ...options };
  return {
    address,
    serve: async () => runningService<EchoRequest>(peer, await peer.run('SpringWs.serve', endpoint)),
    call: (operation: EchoOperation, ...texts: string[]) =>
      peer.run<Outcome[]>('SpringWs.call', { ...endpoint, operation, texts }),
  };
}
