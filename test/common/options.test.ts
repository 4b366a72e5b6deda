import { createClient, loadWsdl } from 'soapjms';
import { expect, it } from 'vitest';
import { ORDERS_WSDL } from '../cli/support.js';

const address = 'jms:queue:orders';

it.each<[string, () => object, string]>([
  ['a login beside the broker', () => ({ address, username: 'ann' }), '{ broker: { url, username, password } }'],
  ['a queue', () => ({ queue: 'orders' }), "{ address: 'jms:queue:orders' }"],
  ['a host', () => ({ address, broker: { url: 'vm://a', host: 'a' } }), "{ url: 'tcp://localhost:61616' }"],
  ['a user', () => ({ address, broker: { url: 'vm://a', user: 'ann' } }), "{ username: 'ann' }"],
  ['a missing await', () => ({ wsdl: loadWsdl(ORDERS_WSDL) }), 'a promise that lacks its `await`'],
])('says what to write for %s', async (_name, options, advice) => {
  await expect(createClient(options())).rejects.toThrow(advice);
});
