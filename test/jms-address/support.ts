import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, onTestFinished, vi } from 'vitest';
import { silentLogger } from '../../src/common/logger.js';
import { SoapJmsError } from '../../src/errors.js';
import { type JmsEndpointInput, resolveJmsEndpoint } from '../../src/transports/jms/endpoint.js';

export const CLASSIC = 'org.apache.activemq.jndi.ActiveMQInitialContextFactory';
export const ARTEMIS = 'org.apache.activemq.artemis.jndi.ActiveMQInitialContextFactory';
export const QPID = 'org.apache.qpid.jms.jndi.JmsInitialContextFactory';
export const broker = 'vm://test';

export function withoutBrokerVariables() {
  beforeEach(() => {
    for (const name of ['SOAPJMS_BROKER', 'SOAPJMS_USERNAME', 'SOAPJMS_PASSWORD']) vi.stubEnv(name, undefined);
  });
  afterEach(() => vi.unstubAllEnvs());
}

/** A client's endpoint, with the warnings that it logged. Nothing is connected to. */
export async function resolve(address: string, input: Partial<JmsEndpointInput> = {}) {
  const warnings: string[] = [];
  const logger = { ...silentLogger, warn: (_fields: unknown, message: string) => void warnings.push(message) };
  return { ...(await resolveJmsEndpoint({ address, role: 'client', logger, ...input })), warnings };
}

/** The code and message of the error that `action` ends in. */
export async function failure(action: Promise<unknown> | (() => unknown)) {
  try {
    await (typeof action === 'function' ? action() : action);
  } catch (error) {
    if (error instanceof SoapJmsError) return `${error.code}: ${error.message}`;
    throw error;
  }
  throw new Error('It did not fail.');
}

export function contract(scopes: Partial<NonNullable<JmsEndpointInput['contract']>>) {
  return { dialect: 'w3c' as const, port: {}, service: {}, binding: {}, ...scopes };
}

export function propertiesFile(content: string | Uint8Array) {
  const folder = mkdtempSync(join(tmpdir(), 'soapjms café '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'jndi.properties');
  writeFileSync(path, content);
  return path;
}
