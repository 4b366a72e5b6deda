import { maskSecrets } from '../../common/secrets.js';
import { asUndelivered, SoapJmsError } from '../../errors.js';
import type { Feature, FeatureHost, FeatureParts } from '../../runtime/feature.js';
import { refusal } from '../../runtime/service-faults.js';
import { securityFault } from '../security/header.js';

/** Calls may name any address, so no more than this many are remembered. */
const MAX_KNOWN = 64;

/** Holds each message to a TransportBinding, as a call, a handler or failover may choose another address. */
export const tlsGuard: Feature = {
  name: 'transportBinding',
  position: 'wire',
  attach: (host) => (host.side === 'client' ? guardCalls(host) : guardRequests),
};

const guardRequests: FeatureParts = {
  async around(exchange, next) {
    if (exchange.secure) return next(exchange);
    throw refusal(securityFault('InvalidSecurity', "This service's policy needs TLS, and the request came without."));
  },
};

function guardCalls(host: FeatureHost): FeatureParts {
  const encrypted = new Set<string>();
  return {
    async around(exchange, next) {
      const { address, activeRoute } = exchange;
      const place = activeRoute?.id ?? address;
      if (encrypted.has(place)) return next(exchange);
      const { secure } = await host.describe(address, activeRoute).catch((error: unknown) => {
        throw error instanceof SoapJmsError ? asUndelivered(error) : error;
      });
      if (!secure) {
        const problem = `The policy's TransportBinding needs TLS, and ${maskSecrets(address)} has none. Use TLS, or set policy: { waive: ['TransportBinding'] }.`;
        throw new SoapJmsError('TLS_FAILED', problem, { undelivered: true });
      }
      if (encrypted.size === MAX_KNOWN) encrypted.clear();
      encrypted.add(place);
      return next(exchange);
    },
  };
}
