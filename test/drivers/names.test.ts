import { expect, it } from 'vitest';
import { checkDestinationName, checkPropertyName } from '../../src/drivers/names.js';

it.each(['', 'a,b', 'a.*', 'a.>', '#', 'a.#.b', 'a?x=1', 'a::b', 'a\nb', 'a\0', ' a', 'a ', 'topic://a'])(
  'refuses the destination name %j',
  (name) => {
    expect(() => checkDestinationName(name)).toThrow(expect.objectContaining({ code: 'INVALID_ADDRESS' }));
  },
);

it.each(['orders.in', 'jms/Bestellungen ö', 'order#1', 'ID:host-1:2:3', 'amq.rabbitmq.reply-to.g1+/=='])(
  'takes the destination name %j',
  (name) => {
    expect(() => checkDestinationName(name)).not.toThrow();
  },
);

it('refuses property names that are empty, break a line or would overwrite a header', () => {
  for (const name of ['', 'a\r\nb', 'JMSReplyTo']) expect(() => checkPropertyName(name)).toThrow('cannot be named');
  for (const name of ['Content-Type', 'JMSXGroupID', '__proto__']) expect(() => checkPropertyName(name)).not.toThrow();
});
