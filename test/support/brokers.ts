import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inject } from 'vitest';
import type { BrokerInfo, RealBrokerKind } from '../../src/testing/brokers/types.js';
import { describeWith } from './requirements.js';

export { startBroker } from '../../src/testing/brokers/start-broker.js';
export type { Broker, BrokerInfo, RealBrokerKind } from '../../src/testing/brokers/types.js';
export { uniqueName } from '../../src/testing/names.js';

/** The broker that all test files share, so use unique names on it. A test that kills a broker starts its own. */
export function sharedBroker(kind: RealBrokerKind): BrokerInfo | undefined {
  return inject('brokers')?.[kind];
}

/** `describe` with the shared broker, or a named skip where that broker cannot be had. */
export function describeOnBroker(kind: RealBrokerKind, title: string, body: (broker: BrokerInfo) => void) {
  describeWith(kind, title, () => body(sharedBroker(kind)!));
}

/** Runs `rabbitmqctl` against a native RabbitMQ, and gives its output. */
export async function rabbitmqctl(broker: BrokerInfo, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(join(broker.folder!, 'rabbitmqctl'), args)).stdout;
}
