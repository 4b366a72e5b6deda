// Each broker's way to say who listens on a destination, without a message going to it or coming from it.
import { quote } from '../../common/options.js';
import { asBuffer } from '../../common/text.js';
import { deferred } from '../../drivers/deferred.js';
import type { Delivery, DriverConnection } from '../../drivers/driver.js';
import { type Destination, isOpaque, type JmsMessage, type ReceivedMessage } from '../../drivers/message.js';
import { SoapJmsError } from '../../errors.js';

const ADVISORY = 'ActiveMQ.Advisory';
const ADVISORY_PREFETCH = 1000;
const ARTEMIS_MANAGEMENT: Destination = { kind: 'queue', name: 'activemq.management' };

/** The number of consumers, or `undefined` where the destination does not exist. Rejects if the broker will not say. */
export async function countConsumers(
  connection: DriverConnection,
  destination: Destination,
): Promise<number | undefined> {
  // Over STOMP, Classic needs an optional library for advisories, and fails in its own log without it.
  if (connection.product === 'activemq' && connection.protocol === 'stomp')
    throw cannotTell("Give the broker's tcp:// or amqp:// URL to find out.");
  if (connection.product === 'activemq') return fromAdvisories(connection, destination);
  if (destination.kind !== 'queue') throw cannotTell('This broker is asked about queues only.');
  if (connection.countConsumers) return connection.countConsumers(destination.name);
  if (connection.product === 'artemis') return fromManagement(connection, destination);
  throw cannotTell('This broker has no way to ask.');
}

/** Sends a message that names a new temporary queue for replies, and gives what arrives there. Without `to`, it goes there itself. */
export async function askOnTemporaryQueue(
  connection: DriverConnection,
  to: Destination | undefined,
  body: string,
  properties: JmsMessage['properties'],
): Promise<ReceivedMessage> {
  const answer = deferred<ReceivedMessage>();
  const consumer = await connection.consumeTemporary(answer.resolve);
  try {
    const message = {
      body,
      properties,
      replyTo: to && consumer.destination,
      persistent: false,
      priority: 4,
      expiration: 0,
    };
    await connection.send(to ?? consumer.destination, message, true);
    return await answer.promise;
  } finally {
    await consumer.close();
  }
}

/**
 * Classic tells a new subscriber to an advisory topic of all present consumers. It does the same for connections, ours
 * included, which shows that advisories are on and that those asked for earlier have come.
 */
async function fromAdvisories(connection: DriverConnection, { kind, name }: Destination): Promise<number> {
  const subscribe = (topic: string, onMessage: () => void) =>
    connection.consume(
      { destination: { kind: 'topic', name: `${ADVISORY}.${topic}` }, prefetch: ADVISORY_PREFETCH },
      (delivery: Delivery) => {
        delivery.ack();
        onMessage();
      },
    );
  let consumers = 0;
  const caughtUp = deferred();
  await subscribe(`Consumer.${kind === 'topic' ? 'Topic' : 'Queue'}.${name}`, () => consumers++);
  await subscribe('Connection', () => caughtUp.resolve());
  await caughtUp.promise;
  await askOnTemporaryQueue(connection, undefined, 'soapjms doctor', {});
  return consumers;
}

async function fromManagement(connection: DriverConnection, { name }: Destination): Promise<number | undefined> {
  const question = { _AMQ_ResourceName: `queue.${name}`, _AMQ_OperationName: 'getConsumerCount' };
  const { body } = await askOnTemporaryQueue(connection, ARTEMIS_MANAGEMENT, '[]', question);
  const text = typeof body === 'string' ? body : isOpaque(body) ? '' : asBuffer(body).toString();
  const [, digits] = /^\[(\d+)\]$/.exec(text) ?? [];
  if (digits !== undefined) return Number(digits);
  if (/Cannot find resource/.test(text)) return undefined;
  throw cannotTell(`The broker's management answered ${quote(text)}.`);
}

function cannotTell(why: string): SoapJmsError {
  return new SoapJmsError('UNSUPPORTED', why);
}
