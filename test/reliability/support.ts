import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import { onQueue } from '../support/endpoints.js';

export const say = (text: unknown) => `<say xmlns="urn:demo">${text}</say>`;
export const numbers = (count: number) => Array.from({ length: count }, (_, index) => String(index));

export const aborted = (signal: AbortSignal) => new Promise((resolve) => signal.addEventListener('abort', resolve));

/** A one-way service that gives each message one attempt, and fails while `state.failing` is set. */
export async function failingService(broker?: BrokerSettings, options: object = {}) {
  const site = onQueue(broker);
  const state = { failing: true, done: [] as string[], requests: [] as any[] };
  const invoke = ({ text }: any, { request }: any) => {
    if (state.failing) throw new Error(`cannot do ${text}`);
    state.done.push(text);
    state.requests.push(request);
  };
  const server = await site.serve({
    provider: { mode: 'payload', oneWay: true, invoke },
    retry: { maxAttempts: 1 },
    ...options,
  });
  return { ...site, state, server, where: { address: site.address, broker: site.broker } };
}
