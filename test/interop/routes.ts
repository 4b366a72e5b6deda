import type { BrokerOptions } from 'soapjms';
import { type BrokerInfo, describeOnBroker, type RealBrokerKind } from '../support/brokers.js';

type Protocol = keyof BrokerInfo['urls'];

/** One row of the matrix: how Node reaches a broker. Java always uses the broker's own client. */
export interface Route {
  readonly protocol: Protocol;
  readonly broker: BrokerInfo;
  /** The `broker` option of a client or service. */
  readonly connection: string | BrokerOptions;
}

export const PROTOCOLS: Record<RealBrokerKind, Protocol[]> = {
  activemq: ['openwire', 'amqp', 'stomp'],
  artemis: ['amqp', 'stomp'],
  rabbitmq: ['rabbitmq'],
};

export function routeOf(broker: BrokerInfo, protocol: Protocol): Route {
  const { username, password } = broker;
  return { protocol, broker, connection: { url: broker.urls[protocol]!, username, password } };
}

export function describeRoutes(kinds: RealBrokerKind[], body: (route: Route) => void) {
  for (const kind of kinds) {
    for (const protocol of PROTOCOLS[kind]) {
      describeOnBroker(kind, `${protocol} on ${kind}`, (broker) => body(routeOf(broker, protocol)));
    }
  }
}

/** Artemis tells a STOMP consumer nothing of the JMSMessageID that its sender knows. */
export const hidesMessageId = ({ broker, protocol }: Route) => broker.kind === 'artemis' && protocol === 'stomp';
