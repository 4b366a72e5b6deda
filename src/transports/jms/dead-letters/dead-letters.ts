import { type Logger, resolveLogger } from '../../../common/logger.js';
import { checkDuration, checkInteger, checkOptions, checkType, invalidOption, quote } from '../../../common/options.js';
import type { Delivery, DriverConnection } from '../../../drivers/driver.js';
import { BrokerLink } from '../../../drivers/link.js';
import type { Destination } from '../../../drivers/message.js';
import { sendWhenWritable } from '../../../drivers/send.js';
import { SoapJmsError } from '../../../errors.js';
import { type Limits, resolveLimits } from '../../../limits.js';
import { CallWatch } from '../../../runtime/call-watch.js';
import { resolveJmsEndpoint } from '../endpoint.js';
import type { JmsTransportOptions } from '../transport.js';
import { type DeadLetter, deadLetterQueueOf, REPLAY_PROPERTY, readDeadLetter, toReplay } from './letter.js';
import { QueueScan } from './scan.js';

export interface DeadLetterOptions extends JmsTransportOptions {
  /** The service's address. */
  address: string;
  /** As given to `serve()`; `DLQ.` and the queue's name by default. */
  deadLetterQueue?: string | undefined;
  /** Only the letters with these ids. */
  ids?: readonly string[] | undefined;
  /** Only the letters for which this is true. */
  filter?: ((letter: DeadLetter) => boolean) | undefined;
  /** No more letters than this. */
  max?: number | undefined;
  /** The silence that shows the end of the queue; 500 ms by default. */
  wait?: number | undefined;
  /** Ends the work early, with what has been done so far as the result. */
  signal?: AbortSignal | undefined;
  limits?: Partial<Limits> | undefined;
  logger?: Logger | undefined;
}

export interface ReplayOptions extends DeadLetterOptions {
  /** Needed for a topic, where every subscriber gets the message again. */
  republish?: boolean | undefined;
  /** Told each letter once the broker has confirmed its copy. */
  onReplayed?: ((letter: DeadLetter) => void) | undefined;
}

const OPTIONS = [
  'address',
  'broker',
  'jms',
  'jndi',
  'deadLetterQueue',
  'ids',
  'filter',
  'max',
  'wait',
  'signal',
  'limits',
  'logger',
];
const SEND_TIMEOUT = 60_000;

export async function listDeadLetters(options: DeadLetterOptions): Promise<DeadLetter[]> {
  checkOptions(options, OPTIONS, 'listDeadLetters()');
  const letters: DeadLetter[] = [];
  await withQueue(options, async (queue) => {
    for await (const { letter } of pick(queue, options, () => true)) letters.push(letter);
  });
  return letters.sort((a, b) => (a.time ?? '').localeCompare(b.time ?? ''));
}

export async function replayDeadLetters(options: ReplayOptions): Promise<number> {
  checkOptions(options, [...OPTIONS, 'republish', 'onReplayed'], 'replayDeadLetters()');
  checkType(options.republish, 'republish', 'boolean');
  checkType(options.onReplayed, 'onReplayed', 'function');
  const replayId = crypto.randomUUID();
  // What soapjms did not put there may be any service's, so it is sent only when asked for by id.
  const isDue = (letter: DeadLetter): boolean =>
    letter.properties[REPLAY_PROPERTY] !== replayId && (letter.origin !== undefined || options.ids !== undefined);
  let count = 0;
  await withQueue(options, async (queue) => {
    const { connection, origin } = queue;
    if (origin.kind === 'topic' && !options.republish) {
      const problem = `Every subscriber of the topic ${quote(origin.name)} would get these messages again.`;
      throw new SoapJmsError('INVALID_OPTION', `${problem} Set \`republish\` if that is what you want.`);
    }
    for await (const { letter, delivery } of pick(queue, options, isDue)) {
      const copy = toReplay(delivery.message, letter, replayId);
      const watch = new CallWatch(SEND_TIMEOUT);
      await watch.bound(sendWhenWritable(connection, origin, copy, true, watch)).finally(() => watch.release());
      queue.scan.remove(delivery);
      count++;
      options.onReplayed?.(letter);
    }
  });
  return count;
}

interface OpenQueue {
  readonly connection: DriverConnection;
  readonly origin: Destination;
  readonly scan: QueueScan;
}

async function withQueue(options: DeadLetterOptions, work: (queue: OpenQueue) => Promise<void>): Promise<void> {
  checkChoices(options);
  const { address, jms, jndi } = options;
  const logger = resolveLogger(options.logger);
  const endpoint = await resolveJmsEndpoint({ address, role: 'service', broker: options.broker, jms, jndi, logger });
  const queue = deadLetterQueueOf(endpoint.destination, options.deadLetterQueue);
  const link = new BrokerLink({
    // The service's own client id would be refused while the service is connected.
    broker: { ...endpoint.broker, clientId: `soapjms-${crypto.randomUUID()}`, reconnect: false },
    limits: resolveLimits(options.limits),
    logger,
    waitForBroker: false,
    setUp: async (connection) => connection,
  });
  try {
    await link.start();
    const connection = await link.whenConnected();
    await connection.declare?.(queue, true);
    await work({
      connection,
      origin: endpoint.destination,
      scan: new QueueScan(connection, queue, options.wait ?? 500),
    });
  } finally {
    await link.close();
  }
}

function checkChoices({ address, ids, filter, max, wait, signal }: DeadLetterOptions): void {
  if (typeof address !== 'string') throw invalidOption('address', "the service's jms: address", address);
  if (ids !== undefined && !(Array.isArray(ids) && ids.every((id) => typeof id === 'string')))
    throw invalidOption('ids', 'a list of strings', ids);
  checkType(filter, 'filter', 'function');
  if (max !== undefined) checkInteger(max, 'max', 1);
  if (wait !== undefined) checkInteger(checkDuration(wait, 'wait'), 'wait', 1);
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw invalidOption('signal', 'an AbortSignal', signal);
}

/** The letters that the options choose, less those of other services that share the queue. */
async function* pick(
  { scan, origin }: OpenQueue,
  { ids, filter, max = Number.POSITIVE_INFINITY, signal }: DeadLetterOptions,
  isDue: (letter: DeadLetter) => boolean,
): AsyncGenerator<{ letter: DeadLetter; delivery: Delivery }> {
  const started = new Date().toISOString();
  const wanted = ids && new Set(ids);
  for (let left = max; left > 0 && wanted?.size !== 0; ) {
    const delivery = await scan.next();
    if (delivery === undefined || signal?.aborted) return;
    const letter = readDeadLetter(delivery.message);
    const isOurs = !letter.origin || (letter.origin.name === origin.name && letter.origin.kind === origin.kind);
    if (isOurs && isDue(letter) && (wanted?.delete(letter.id ?? '') ?? true) && (filter?.(letter) ?? true)) {
      left--;
      yield { letter, delivery };
    }
    // A service that keeps failing must not keep the scan going for ever.
    if ((letter.time ?? '') <= started) scan.keepGoing();
  }
}
