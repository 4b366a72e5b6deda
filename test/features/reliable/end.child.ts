// One end of a reliable exchange in a process of its own, for tests that kill it.
import { appendFileSync } from 'node:fs';
import { createClient, postgresStore, reliableMessaging, serve, sqliteStore } from '../../../src/index.js';

export interface EndSettings {
  side: 'client' | 'service';
  address: string;
  broker?: string;
  /** A PostgreSQL URL, or the path of a SQLite file. */
  store: string;
  delivery?: 'exactly-once' | 'at-most-once';
  /** Client: sends these numbers, then closes unless it `stays`. */
  from?: number;
  to?: number;
  stays?: boolean;
  /** Service: the file to which each run adds a line. */
  journal?: string;
  /** Service: never returns from this message, and stops before or after adding its line. */
  hangs?: { at: number; afterEffect: boolean };
}

const {
  side,
  address,
  broker,
  store,
  delivery,
  from = 1,
  to = 0,
  stays,
  journal,
  hangs,
}: EndSettings = JSON.parse(process.argv[2] as string);
const shared = {
  store: store.startsWith('postgres:') ? postgresStore(store) : sqliteStore(store),
  delivery,
  retransmissionInterval: 500,
  leaseTime: 3000,
};
const logger = { debug() {}, info() {}, warn() {}, error: console.error };
process.on('disconnect', () => process.exit());

if (side === 'service') {
  const invoke = async ({ text }: any, { deliveryCount }: any) => {
    const hanging = Number(text) === hangs?.at;
    if (!hanging || hangs.afterEffect) appendFileSync(journal as string, `${text} ${deliveryCount}\n`);
    if (hanging) await new Promise(() => process.send?.('hanging'));
  };
  await serve({
    address,
    broker,
    logger,
    provider: { mode: 'payload', invoke },
    features: [reliableMessaging(shared)],
  });
  process.send?.('serving');
} else {
  const client = await createClient({
    address,
    broker,
    logger,
    timeout: 0,
    features: [reliableMessaging({ ...shared, maxUnacknowledged: 48 })],
  });
  for (let number = from; number <= to; number++)
    await client.invokeOneWay(`<number>${number}</number>`, { action: 'count' });
  if (!stays) await client.close({ timeout: 120_000 });
  process.send?.('sent');
}
