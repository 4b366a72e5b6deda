import { describeExchanges } from './exchanges.js';
import { describeW3cCases } from './w3c-cases.js';

describeW3cCases({ url: 'vm://w3c' });
describeExchanges({ url: 'vm://exchanges' });
