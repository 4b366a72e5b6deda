import { describe } from 'vitest';
import { usePeer } from '../../support/peers.js';
import { describeWith } from '../../support/requirements.js';
import { failoverWithCxf } from '../failover/cxf-cases.js';
import { securityWithCxf } from '../security/cxf-cases.js';
import { referencesWithCxf } from '../stateful/cxf-cases.js';
import { policyWithCxf } from './cxf-cases.js';

// Four features share one JVM, as warming CXF up takes most of their time.
describeWith(['java', 'activemq'], 'CXF', () => {
  const peer = usePeer({ sources: ['ws-features'] });
  describe('with WS-Security', () => securityWithCxf(peer));
  describe('led by the policy of the same WSDL', () => policyWithCxf(peer));
  describe('with endpoint references', () => referencesWithCxf(peer));
  describe('as replicas', () => failoverWithCxf(peer));
});
