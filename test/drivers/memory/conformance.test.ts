import { describeConformance } from '../conformance/suite.js';

describeConformance({ url: 'vm://conformance', protocol: 'memory', product: 'memory' });
