import { SoapJmsError } from '../../errors.js';
import { deferred } from '../deferred.js';
import type { DriverConnection } from '../driver.js';
import type { ReceivedMessage } from '../message.js';

/** Classic's `jms` transformer takes this for a note of its own and removes it. The others touch nothing. */
const WITNESS = 'JMS_AMQP_ContentType';

const DEFAULT_TIMEOUT = 10_000;

const PROBLEM =
  "This AMQP connector of ActiveMQ Classic does not convert messages, so peers on OpenWire or STOMP get them as unreadable bytes. Add transport.transformer=jms to the connector's URI, or connect to the broker's tcp:// port. If every peer is on AMQP 1.0, say so with ?peers=amqp in the broker URL.";

/**
 * Finds out whether the connection is to an AMQP connector of ActiveMQ Classic that lacks the `jms` transformer, as it
 * does by default. Gives what is wrong and how to mend it, or `undefined`. It sends one message to a temporary queue of
 * its own, and rejects if that fails or `signal` aborts first.
 */
export async function checkAmqpTransformer(
  connection: DriverConnection,
  signal?: AbortSignal,
): Promise<string | undefined> {
  if (connection.protocol !== 'amqp10' || connection.product !== 'activemq') return undefined;
  signal?.throwIfAborted();
  const echo = deferred<ReceivedMessage>();
  const abort = (): void => echo.reject(signal?.reason);
  const consumer = await connection.consumeTemporary(echo.resolve);
  const probe = { body: '', persistent: false, priority: 4, expiration: 0, properties: { [WITNESS]: 'text/plain' } };
  signal?.addEventListener('abort', abort);
  const timeOut = (): void => echo.reject(new SoapJmsError('TIMEOUT', 'The broker did not hand back a message.'));
  const timer = signal ? undefined : setTimeout(timeOut, DEFAULT_TIMEOUT);
  try {
    signal?.throwIfAborted();
    void connection.closed.then((lost) =>
      echo.reject(lost ?? new SoapJmsError('CLOSED', 'The connection was closed.')),
    );
    connection.send(consumer.destination, probe, true).catch(echo.reject);
    return WITNESS in (await echo.promise).properties ? PROBLEM : undefined;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
    await consumer.close();
  }
}
