import { createClient } from 'soapjms';
import { expect, it, onTestFinished } from 'vitest';
import { latch } from '../support/endpoints.js';

it("closes idle connections beyond 32, but neither a busy one nor the client's own", async () => {
  const open = new Set<string>();
  const slow = latch();
  const transport = {
    schemes: ['demo'],
    async connect(address: string) {
      open.add(address);
      return {
        status: { state: 'connected', url: address },
        send: async (request: unknown) => (address === 'demo:slow' && (await slow.opened), request),
        close: async () => void open.delete(address),
      };
    },
    listen: () => expect.fail('A client does not listen.'),
  };
  const client = await createClient({ address: 'demo:own', transports: [transport as any] });
  onTestFinished(() => client.close());
  const busy = client.invoke('<ping/>', { address: 'demo:slow' });
  for (let index = 0; index < 40; index++) await client.invoke('<ping/>', { address: `demo:${index}` });
  expect([open.size, open.has('demo:own'), open.has('demo:slow'), open.has('demo:0')]).toEqual([32, true, true, false]);
  slow.open();
  await busy;
  for (let index = 40; index < 80; index++) await client.invoke('<ping/>', { address: `demo:${index}` });
  expect([open.size, open.has('demo:own'), open.has('demo:slow')]).toEqual([32, true, false]);
});
