import { expect, it } from 'vitest';
import { bank, parseTransfer } from '../../examples/handlers/business-object.js';
import { replyCache } from '../../examples/handlers/cache.js';
import { stripFromReplies } from '../../examples/handlers/strip-unexpected-element.js';
import { countInStock } from '../../examples/handlers/xpath-provider.js';
import { envelope } from '../jms/raw-jms.js';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';

it('strips an unexpected body element before the reply is decoded', async () => {
  const { serve, client } = onQueue();
  const reply = envelope('<debug xmlns="urn:vendor"/><echoResponse xmlns="urn:echo"><text>ok</text></echoResponse>');
  await serve({ provider: { mode: 'message', invoke: () => reply } });
  const strict = { wsdl: await echoWsdl(), validate: true };
  expect((await rejection((await client(strict)).operations.echo({ text: '' }))).code).toBe('INVALID_REPLY');
  const stripping = await client({ ...strict, handlers: [stripFromReplies('{urn:vendor}debug')] });
  expect(await stripping.operations.echo({ text: '' })).toEqual({ text: 'ok' });
});

it('hands a business object to the service', async () => {
  const { serve, client } = onQueue();
  await serve({ provider: bank, handlers: [parseTransfer] });
  const { invoke } = await client();
  const { message } = await invoke('<transfer xmlns="urn:bank"><account>NL01</account><cents>250</cents></transfer>');
  expect(message.payload?.text).toBe('250 cents to NL01');
  expect((await rejection(invoke('<transfer xmlns="urn:bank"/>'))).code).toBe('Sender');
});

it('answers from a cache', async () => {
  const { serve, client } = onQueue();
  const wsdl = await echoWsdl();
  const server = await serve({ wsdl, service: echoService });
  const { operations } = await client({ wsdl, handlers: [replyCache()] });
  for (const text of ['a', 'b', 'a', 'a']) expect(await operations.echo({ text })).toEqual({ text });
  expect(server.stats.calls).toBe(2);
});

it('picks values with XPath', async () => {
  const { serve, client } = onQueue();
  await serve({ provider: countInStock });
  const line = (inStock: boolean, quantity: number) =>
    `<line inStock="${inStock}"><quantity>${quantity}</quantity></line>`;
  const { message } = await (await client()).invoke(
    `<order xmlns="urn:orders">${line(true, 2)}${line(false, 5)}${line(true, 4)}</order>`,
  );
  expect(message.payload?.text).toBe('6');
});
