import { describeOnBroker } from '../../support/brokers.js';
import { describeConformance } from '../conformance/suite.js';

for (const product of ['activemq', 'artemis'] as const) {
  describeOnBroker(product, product, ({ urls, username, password }) =>
    describeConformance({ url: urls.stomp!, username, password, protocol: 'stomp', product }),
  );
}
