import { describeOnBroker } from '../support/brokers.js';
import { describeExchanges } from './exchanges.js';
import { describeW3cCases } from './w3c-cases.js';

const PAIRS = [
  ['activemq', 'openwire'],
  ['activemq', 'amqp'],
  ['activemq', 'stomp'],
  ['artemis', 'amqp'],
  ['artemis', 'stomp'],
  ['rabbitmq', 'rabbitmq'],
] as const;

for (const [kind, protocol] of PAIRS) {
  describeOnBroker(kind, `${protocol} on ${kind}`, ({ urls, username, password }) => {
    const broker = { url: urls[protocol]!, username, password };
    describeW3cCases(broker);
    describeExchanges(broker);
  });
}
