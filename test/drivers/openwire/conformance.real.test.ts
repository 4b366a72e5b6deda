import { describeOnBroker } from '../../support/brokers.js';
import { describeConformance } from '../conformance/suite.js';

describeOnBroker('activemq', 'OpenWire on Classic', (broker) =>
  describeConformance({ url: broker.url, protocol: 'openwire', product: 'activemq' }),
);
