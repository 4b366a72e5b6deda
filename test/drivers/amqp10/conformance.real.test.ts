import { describe } from 'vitest';
import { describeOnBroker } from '../../support/brokers.js';
import { describeConformance } from '../conformance/suite.js';

describe.concurrent('AMQP 1.0', () => {
  describeOnBroker('activemq', 'amqp:// on Classic', (broker) =>
    describeConformance({ url: broker.urls.amqp!, protocol: 'amqp10', product: 'activemq' }),
  );

  describeOnBroker('artemis', 'amqp:// on Artemis', (broker) =>
    describeConformance({ url: broker.urls.amqp!, protocol: 'amqp10', product: 'artemis' }),
  );

  describeOnBroker('artemis', 'tcp:// on Artemis', (broker) =>
    describeConformance({ url: broker.url, protocol: 'amqp10', product: 'artemis' }),
  );
});
