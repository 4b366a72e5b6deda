import type { Workload } from './measure.js';
import type { Path } from './rigs.js';

/** Four lines make a message of 1 KB, and 530 one of 100 KB. */
export const BUSY: Workload = { callers: 64, lines: 4 };
export const LONE: Workload = { callers: 1, lines: 4 };
export const LARGE: Workload = { callers: 8, lines: 530 };

export const CLASSIC: Path = { product: 'activemq', protocol: 'openwire', persistent: false };
export const ARTEMIS: Path = { product: 'artemis', protocol: 'amqp', persistent: false };
