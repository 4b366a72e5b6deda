import type { CloseOptions } from '../runtime/client.js';
import type { BridgeSettings } from './config/schema.js';

export type BridgeOptions = BridgeSettings & {
  /** A YAML or JSON file. The other options replace its settings of the same name, and add to its routes and forwards. */
  config?: string | undefined;
  /** The profile of that file to use. */
  profile?: string | undefined;
};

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
