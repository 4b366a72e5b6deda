import { SoapMessage } from 'soapjms';
import { expect, it } from 'vitest';
import { echo, onQueue, rejection } from '../support/endpoints.js';
import { envelope, rawJms, textOf } from './raw-jms.js';

const broker = { url: 'vm://peers' };
const PING = '<ping xmlns="urn:demo">é</ping>';

it.each([
  [
    'Spring-WS',
    { SOAPJMS_contentType: 'text/xml; charset=ISO-8859-1', SOAPJMS_soapAction: '"urn:ping"' },
    'SOAPJMS_contentType',
  ],
  ['Axis2', { 'Content-Type': 'text/xml; charset=ISO-8859-1', SOAPAction: 'urn:ping' }, 'Content-Type'],
  ['TIBCO', { Content_Type: 'application/xml; charset="ISO-8859-1"', SoapAction: '"urn:ping"' }, 'Content_Type'],
])("reads a %s request, and answers under that peer's names as well", async (_peer, properties, name) => {
  const { serve, queue, address } = onQueue(broker);
  let action: unknown;
  await serve({ provider: { mode: 'payload', invoke: (payload, context) => ((action = context.action), payload) } });
  const reply = await (await rawJms(broker)).request(queue, {
    body: Buffer.from(envelope(PING), 'latin1'),
    properties,
  });
  expect(action).toBe('urn:ping');
  expect(textOf(reply)).toContain('>é<');
  expect(reply.properties).toMatchObject({
    [name]: 'text/xml; charset=UTF-8',
    SOAPJMS_bindingVersion: '1.0',
    SOAPJMS_requestURI: address,
  });
});

it.each([
  [
    'an Axis2 address',
    (queue: string) => ({ address: `jms:/dynamicQueues/${queue}?transport.jms.ContentTypeProperty=Content-Type` }),
    { 'Content-Type': 'text/xml; charset=UTF-8', SOAPAction: 'urn:ping' },
  ],
  [
    'the TIBCO dialect',
    () => ({ jms: { dialect: 'tibco' } as const }),
    { Content_Type: 'text/xml; charset=UTF-8', SoapAction: 'urn:ping' },
  ],
  [
    'an IBM address',
    (queue: string) => ({ address: `jms:/queue?destination=${queue}&targetService=Port` }),
    { contentType: 'text/xml; charset=UTF-8', targetService: 'Port' },
  ],
])("writes the peer's properties for %s", async (_what, options, expected) => {
  const { client, queue } = onQueue(broker);
  const requests = await (await rawJms(broker)).listen(queue);
  await (await client(options(queue))).invokeOneWay(PING, { action: 'urn:ping' });
  expect((await requests.next()).properties).toMatchObject({ ...expected, SOAPJMS_soapAction: 'urn:ping' });
});

it('holds every request to the binding when strict, and none when lenient', async () => {
  const raw = await rawJms(broker);
  const [strict, lenient] = [onQueue(broker), onQueue(broker)];
  await strict.serve({ provider: echo, jms: { conformance: 'strict' } });
  await lenient.serve({ provider: echo, jms: { conformance: 'lenient' } });
  const refused = await raw.request(strict.queue, { body: envelope(PING) });
  expect(SoapMessage.from(textOf(refused)).fault?.code).toContain('unrecognizedBindingVersion');
  const answered = await raw.request(lenient.queue, {
    body: envelope(PING),
    properties: { SOAPJMS_bindingVersion: '0.3' },
  });
  expect(SoapMessage.from(textOf(answered)).payloadName).toBe('{urn:demo}ping');
});

it.each([
  [
    'a fault with no SOAPJMS_isFault',
    { body: envelope('<e:Fault><faultcode>e:Server</faultcode><faultstring>no</faultstring></e:Fault>') },
    'Receiver',
  ],
  [
    'a reply that claims the binding and breaks it',
    { body: envelope(PING), properties: { SOAPJMS_bindingVersion: '1.0' } },
    'INVALID_REPLY',
  ],
  ['a reply that is no envelope', { body: PING }, 'INVALID_REPLY'],
  ['a reply that is cut short', { body: envelope(PING).slice(0, -5) }, 'INVALID_REPLY'],
])('rejects a call on %s', async (_what, reply, code) => {
  const { client, queue } = onQueue(broker);
  const raw = await rawJms(broker);
  const requests = await raw.listen(queue);
  const failure = rejection((await client()).invoke(PING));
  await raw.reply(await requests.next(), reply);
  expect((await failure).code).toBe(code);
});

it('carries plain XML with no envelope and no claim to the binding', async () => {
  const { serve, client, queue } = onQueue(broker);
  await serve({ provider: echo, soapVersion: 'none' });
  const reply = await (await rawJms(broker)).request(queue, { body: PING });
  expect([textOf(reply), reply.properties.SOAPJMS_bindingVersion]).toEqual([PING, undefined]);
  expect(String((await (await client({ soapVersion: 'none' })).invoke(PING)).message)).toBe(PING);
});

it('answers and also keeps an unreadable request whose sender may not be waiting', async () => {
  const { serve, queue } = onQueue(broker);
  const server = await serve();
  const reply = await (await rawJms(broker)).request(queue, {
    body: 'test',
    properties: { SOAPJMS_contentType: 'x'.repeat(100_000) },
  });
  expect(SoapMessage.from(textOf(reply)).fault?.code).toBe('Sender');
  await expect.poll(() => server.stats.deadLetters).toBe(1);
});
