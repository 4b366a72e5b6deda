import { describeOnBroker } from '../../support/brokers.js';
import { describeConformance } from '../conformance/suite.js';

describeOnBroker('rabbitmq', 'rabbitmq', ({ url, username, password }) =>
  describeConformance({ url, username, password, protocol: 'amqp091', product: 'rabbitmq' }),
);
