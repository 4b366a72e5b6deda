import { randomUUID } from 'node:crypto';
import { quote } from '../../common/options.js';
import { hasCode, SoapJmsError } from '../../errors.js';
import { deferred } from '../deferred.js';
import type { TemporaryConsumer } from '../driver.js';
import type { Destination, ReceivedMessage } from '../message.js';
import { ANYCAST } from './artemis.js';
import { OWN_TEMPORARY_QUEUE, temporaryQueueName } from './classic.js';
import type { Frame } from './frame-reader.js';
import type { SendFrame } from './message-codec.js';
import { Refusals } from './refusals.js';
import type { Session } from './session.js';

export type MessageListener = (message: ReceivedMessage) => void;

const goneTemporaries = new Refusals();
/** Brokers that create no address by themselves. They find a temporary queue only when told its routing type. */
const strictBrokers = new Set<string>();

/** The `ordinal`th of its connection. Its first message is our own, whose id gives the queue's real name away. */
export async function consumeOnClassic(
  { wire, codec, subscriptions }: Session,
  ordinal: number,
  listener: MessageListener,
): Promise<TemporaryConsumer> {
  const alias = OWN_TEMPORARY_QUEUE + ordinal;
  let destination: Destination | undefined;
  const named = deferred<Destination>();
  const receive = (frame: Frame): void => {
    if (destination) {
      listener(codec.decode(frame, destination));
      return;
    }
    destination = { kind: 'temporary-queue', name: temporaryQueueName(frame.headers['message-id'] ?? '', ordinal) };
    named.resolve(destination);
  };
  const id = await subscriptions.add(`destination:${alias}\nack:auto\n`, { name: alias, receive });
  await wire.request('a message for a temporary queue', 'SEND', `destination:${alias}\n`);
  return { destination: await wire.whileOpen(named.promise), close: () => subscriptions.cancel([id]) };
}

/** Artemis gives STOMP no temporary queues, but removes a new multicast address with its only subscriber. */
export async function consumeOnArtemis(
  { codec, subscriptions }: Session,
  listener: MessageListener,
): Promise<TemporaryConsumer> {
  const destination: Destination = { kind: 'temporary-topic', name: randomUUID() };
  const id = await subscriptions
    .add(`destination:${destination.name}\nsubscription-type:MULTICAST\nack:auto\n`, {
      name: destination.name,
      receive: (frame) => listener(codec.decode(frame, destination)),
    })
    .catch(explainNoTemporaryTopic);
  return { destination, close: () => subscriptions.cancel([id]) };
}

function explainNoTemporaryTopic(cause: unknown): never {
  if (!hasCode(cause, 'DESTINATION_NOT_FOUND', 'BROKER_REFUSED')) throw cause;
  const needs = 'auto-create-addresses and the rights createAddress, createNonDurableQueue and consume';
  const advice = "Name a reply queue with replyToName, or connect to the broker's tcp:// or amqp:// port.";
  const message = `Artemis refused a temporary reply address, for which STOMP needs ${needs}. ${advice}`;
  throw new SoapJmsError(cause.code, message, { cause, undelivered: true });
}

/** Always confirmed, as only a receipt tells which temporary destination Artemis refused. */
export async function sendOnArtemis(session: Session, destination: Destination, frame: SendFrame): Promise<void> {
  const { broker, wire } = session;
  const { kind, name } = destination;
  if (goneTemporaries.has(broker, name)) {
    const message = `The temporary destination ${quote(name)} is gone: whoever waited there has disconnected.`;
    throw new SoapJmsError('DESTINATION_NOT_FOUND', message, { undelivered: true });
  }
  const isStrict = strictBrokers.has(broker);
  const isQueue = kind === 'temporary-queue';
  const headers = isQueue && isStrict ? frame.headers + ANYCAST : frame.headers;
  try {
    await wire.request(`a message for "${name}"`, 'SEND', headers, frame.body);
  } catch (error) {
    // For an address that it has to create, the broker may give a missing permission as its reason.
    const gone =
      hasCode(error, 'DESTINATION_NOT_FOUND', 'BROKER_REFUSED') && /not exist|CREATE_ADDRESS/.test(error.message);
    if (gone && isQueue && !isStrict) {
      strictBrokers.add(broker);
      return sendOnArtemis(session, destination, frame);
    }
    if (gone) goneTemporaries.add(broker, name);
    throw error;
  }
}
