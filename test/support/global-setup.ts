import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import type { TestProject } from 'vitest/node';
import { messageOf } from '../../src/errors.js';
import { mavenClassPath } from '../../src/testing/brokers/java.js';
import { startBroker } from '../../src/testing/brokers/start-broker.js';
import type { Broker, BrokerInfo, RealBrokerKind } from '../../src/testing/brokers/types.js';

type Brokers = Partial<Record<RealBrokerKind, BrokerInfo>>;

declare module 'vitest' {
  interface ProvidedContext {
    brokers: Brokers | undefined;
    /** Why each broker, or `java`, cannot be had. */
    unavailable: Record<string, string> | undefined;
  }
}

/** Runs once before the `*.real.test.ts` files, and not at all when none of them is selected. */
export default async function setUp(project: TestProject) {
  const file = process.env.SOAPJMS_TEST_BROKERS;
  const brokers: Brokers = file ? JSON.parse(await readFile(file, 'utf8')) : {};
  const started: Broker[] = [];
  const unavailable: Record<string, string> = {};

  async function start(kind: RealBrokerKind) {
    if (brokers[kind]) return;
    const broker = await startBroker(kind);
    started.push(broker);
    brokers[kind] = JSON.parse(JSON.stringify(broker));
  }

  const attempt = (name: string, work: Promise<unknown>) =>
    work.catch((error) => {
      unavailable[name] = messageOf(error);
    });

  // One Maven run at a time: two that fetch the same file can spoil it.
  async function startJavaParts() {
    await attempt('activemq', start('activemq'));
    await attempt('artemis', start('artemis'));
    await attempt('java', mavenClassPath(fileURLToPath(new URL('../peers/pom.xml', import.meta.url))));
  }

  await Promise.all([startJavaParts(), attempt('rabbitmq', start('rabbitmq'))]);
  project.provide('brokers', brokers);
  project.provide('unavailable', unavailable);
  return () => Promise.all(started.map((broker) => broker.stop()));
}
