import type { CloseOptions } from '../runtime/client.js';
import type { BridgeOptions } from './config/settings.js';

export interface Bridge extends AsyncDisposable {
  /** Where it listens, with the real port and no final slash. */
  readonly url: string;
  /** Every route and forward is connected to its broker. */
  readonly ready: boolean;
  /** Stops intake, lets running calls finish, and leaves the rest with the broker. */
  close(options?: CloseOptions): Promise<void>;
}

/** Puts HTTP in front of queues, and queues in front of HTTP. It starts even while a broker is down, and keeps trying. */
export async function startBridge(options: BridgeOptions): Promise<Bridge> {
  return (await import('./bridge.js')).openBridge(options);
}
