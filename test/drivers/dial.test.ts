import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { dial } from '../../src/drivers/dial.js';

it('gives each socket its own bytes, though all read into one buffer and are read late', async () => {
  const server = createServer((socket) => socket.pipe(socket));
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = { host: '127.0.0.1', port: (server.address() as AddressInfo).port, tls: undefined };
  const echoes = [100, 70_000, 3_000_000].map((size) =>
    dial(endpoint, async (socket) => {
      const sent = randomBytes(size);
      socket.end(sent);
      await expect.poll(() => socket.readableLength).toBeGreaterThan(0);
      return Buffer.concat(await socket.toArray()).equals(sent);
    }),
  );
  expect(await Promise.all(echoes)).toEqual([true, true, true]);
});
