import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type BridgeOptions, startBridge } from 'soapjms';
import { onTestFinished } from 'vitest';
import { recordingLogger } from '../support/endpoints.js';

export async function bridgeWith(options: BridgeOptions) {
  const logger = recordingLogger();
  const bridge = await startBridge({ listen: 0, logger, ...options });
  onTestFinished(() => bridge.close({ timeout: 0 }));
  return Object.assign(bridge, { logger });
}

/** A folder with these files, which goes when the test ends. Gives the path of the first. */
export async function writeFiles(files: Record<string, string | Buffer>) {
  const folder = await mkdtemp(join(tmpdir(), 'soapjms brücke '));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) await writeFile(join(folder, name), content);
  return join(folder, Object.keys(files)[0] as string);
}

export const provider = (invoke: (payload: any, context: any) => unknown) => ({
  provider: { mode: 'payload', invoke } as any,
});

export const JSON_TYPE = { 'content-type': 'application/json' };

export const metricsOf = async ({ url }: { url: string }) => (await fetch(`${url}/metrics`)).text();
