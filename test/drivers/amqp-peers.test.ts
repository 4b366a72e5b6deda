import { expect, it } from 'vitest';
import { hasOnlyAmqpPeers } from '../../src/transports/jms/conversion.js';

it.each([
  ['amqp://a', false],
  ['amqp://a?peers=amqp', true],
  ['failover:(amqp://a,amqp://b)?peers=amqp', true],
])('%s says that every peer is on AMQP: %s', (url, expected) => {
  expect(hasOnlyAmqpPeers({ url })).toBe(expected);
});

it.each([
  ['peers=stomp', 'can only be amqp'],
  ['transport.transformer=jms', "belongs in the connector's URI"],
])('%s in a broker URL is refused', (option, advice) => {
  expect(() => hasOnlyAmqpPeers({ url: `amqp://a?${option}` })).toThrow(advice);
});
