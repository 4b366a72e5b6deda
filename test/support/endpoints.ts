import { type ClientOptions, createClient, type ServeOptions, serve } from 'soapjms';
import { onTestFinished } from 'vitest';
import { uniqueName } from '../../src/testing/names.js';

/** A logger that keeps its lines for a test to look at. */
export function recordingLogger() {
  const lines: { level: string; fields: Record<string, any>; message: string }[] = [];
  const at = (level: string) => (fields: Record<string, any>, message: string) =>
    void lines.push({ level, fields, message });
  return { lines, debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

export const echo = { mode: 'payload', invoke: (payload: any) => payload } as const;

/** A fresh queue, and clients and services on it that close when the test ends. */
export function onQueue(broker: ClientOptions['broker'] = `vm://${uniqueName('broker')}`) {
  const queue = uniqueName('queue');
  const address = `jms:queue:${queue}`;
  const logger = recordingLogger();
  return {
    broker,
    queue,
    address,
    logger,
    async serve(options: ServeOptions<any> = { provider: echo }) {
      const server = await serve({ address, broker, logger, ...options });
      onTestFinished(() => server.close({ timeout: 0 }));
      return server;
    },
    async client(options: ClientOptions<any> = {}) {
      const client = await createClient<any>({ address, broker, logger, timeout: 20_000, ...options });
      onTestFinished(() => client.close({ timeout: 0 }));
      return client;
    },
  };
}

/** A promise and the function that resolves it. */
export function latch<T = void>() {
  let open!: (value: T) => void;
  const opened = new Promise<T>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** What a promise rejects with. */
export async function rejection(promise: Promise<unknown>): Promise<any> {
  const failure = await promise.then(
    () => undefined,
    (error) => ({ error }),
  );
  if (failure === undefined) throw new Error('Expected a rejection.');
  return failure.error;
}
