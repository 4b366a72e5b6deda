import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { watchSilence } from '../../src/drivers/heartbeat.js';
import { until } from './conformance/bench.js';

it("does not take a blocked event loop for the peer's silence, and still notices that", async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const socket = connect((server.address() as AddressInfo).port, '127.0.0.1').resume();
  const [peer] = (await once(server, 'connection')) as [Socket];
  const onSilence = vi.fn();
  watchSilence(socket, 200, onSilence);

  await new Promise((resolve) => setImmediate(resolve));
  peer.write('beat');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
  await sleep(0);
  expect(onSilence).not.toHaveBeenCalled();

  await until(() => onSilence.mock.calls.length > 0);
  expect(onSilence.mock.calls).toEqual([[expect.objectContaining({ code: 'CONNECTION_LOST' })]]);
  socket.destroy();
  server.close();
});
