import { expect, onTestFinished } from 'vitest';
import { silentLogger } from '../../src/common/logger.js';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import type { DriverConnection } from '../../src/drivers/driver.js';
import { BrokerLink } from '../../src/drivers/link.js';
import type { JmsMessage, ReceivedMessage } from '../../src/drivers/message.js';
import { DEFAULT_LIMITS } from '../../src/limits.js';

export const ENVELOPES = {
  '1.1': 'http://schemas.xmlsoap.org/soap/envelope/',
  '1.2': 'http://www.w3.org/2003/05/soap-envelope',
};

export const envelope = (body: string, version: '1.1' | '1.2' = '1.1') =>
  `<e:Envelope xmlns:e="${ENVELOPES[version]}"><e:Body>${body}</e:Body></e:Envelope>`;

export const textOf = ({ body }: ReceivedMessage) =>
  typeof body === 'string' ? body : Buffer.from(body as Uint8Array).toString();

/** A bare JMS connection, to see what is on the wire and to send what our own client never would. */
export async function rawJms(broker: BrokerSettings) {
  const link = new BrokerLink({
    broker,
    limits: DEFAULT_LIMITS,
    logger: silentLogger,
    waitForBroker: false,
    setUp: async (c) => c,
  });
  await link.start();
  onTestFinished(() => link.close());
  const connection = link.current as DriverConnection;
  const first = async (messages: ReceivedMessage[]) => {
    await expect.poll(() => messages.length).toBeGreaterThan(0);
    return messages.shift() as ReceivedMessage;
  };
  const send = (name: string, message: Partial<JmsMessage>) =>
    connection.send(
      { kind: 'queue', name },
      { body: '', persistent: true, priority: 4, expiration: 0, properties: {}, ...message },
      true,
    );

  return {
    connection,
    send,
    async listen(name: string) {
      const messages: ReceivedMessage[] = [];
      await connection.consume({ destination: { kind: 'queue', name }, prefetch: 100 }, (delivery) => {
        messages.push(delivery.message);
        delivery.ack();
      });
      return { messages, next: () => first(messages) };
    },
    async request(name: string, message: Partial<JmsMessage>) {
      const replies: ReceivedMessage[] = [];
      const { destination } = await connection.consumeTemporary((reply) => replies.push(reply));
      await send(name, { correlationId: 'raw-1', replyTo: destination, ...message });
      return first(replies);
    },
    reply(request: ReceivedMessage, message: Partial<JmsMessage>) {
      const reply = {
        body: '',
        persistent: false,
        priority: 4,
        expiration: 0,
        properties: {},
        correlationId: request.correlationId,
      };
      return connection.send(request.replyTo!, { ...reply, ...message }, true);
    },
  };
}
