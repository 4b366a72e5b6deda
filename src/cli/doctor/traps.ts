import type { DriverConnection } from '../../drivers/driver.js';
import type { JmsEndpoint } from '../../transports/jms/endpoint.js';
import { ONE_PROCESS_ONLY } from '../in-process.js';

/** What works between two ends of this package, and goes wrong without a word when the other end is Java. */
export function trapsOf({ product, protocol }: DriverConnection, { replyTo }: JmsEndpoint): string[] {
  const traps: [applies: boolean, warning: string][] = [
    [protocol === 'memory', ONE_PROCESS_ONLY],
    [
      product === 'rabbitmq',
      "A peer on RabbitMQ's JMS client must declare this destination with amqp=true, or its messages are serialized Java objects.",
    ],
    [
      product === 'rabbitmq' && replyTo !== undefined,
      "RabbitMQ's JMS client ignores a named reply queue unless its factory has HandleAnyReplyToStrategy. Set that, or remove replyToName.",
    ],
    [
      protocol === 'stomp' && product === 'artemis',
      'Artemis hides JMSMessageID from STOMP, so a service here cannot answer a Java caller that correlates by it. tcp:// and amqp:// can.',
    ],
    [
      protocol === 'stomp' && product === 'activemq',
      'On ActiveMQ Classic, STOMP cannot acknowledge the messages of a Qpid JMS sender. tcp:// and amqp:// can.',
    ],
  ];
  return traps.filter(([applies]) => applies).map(([, warning]) => warning);
}
