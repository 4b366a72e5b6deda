import type { Logger } from '../../common/logger.js';
import type { Dialect } from './dialect.js';
import type { MessageCodec } from './message-codec.js';
import type { Subscriptions } from './subscriptions.js';
import type { Wire } from './wire.js';

/** What the consumers and temporary destinations of one connection share. */
export interface Session {
  /** The broker's host and port. */
  readonly broker: string;
  readonly wire: Wire;
  readonly dialect: Dialect;
  readonly codec: MessageCodec;
  readonly subscriptions: Subscriptions;
  readonly logger: Logger;
}
