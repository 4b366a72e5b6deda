import { type FailoverSettings, failoverFeature } from '../features/failover/failover.js';
import type { Feature } from '../runtime/feature.js';
import type { EndpointOptions } from './endpoint-options.js';

/** The feature knows no transport, so the types of a replica's options are joined to it here. */
export type FailoverOptions = FailoverSettings<Pick<EndpointOptions, 'broker' | 'jms' | 'jndi' | 'http'>>;

/** One of `addresses`. */
export type FailoverReplica = NonNullable<FailoverOptions['addresses']>[number];

/** Moves a client between replicas. A call is repeated only if it surely was not delivered, or is `idempotent`. */
export const failover: (options?: FailoverOptions) => Feature = failoverFeature;
