import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { identifyGreeting } from '../../../src/drivers/greeting.js';
import { driver } from '../../../src/drivers/openwire/driver.js';
import { Type } from '../../../src/drivers/openwire/format.js';
import { hello } from '../../../src/drivers/openwire/negotiation.js';
import { commandFrame, connectOptions } from './wire.js';

async function portOf(server: Server): Promise<number> {
  server.on('connection', (socket: Socket) => socket.on('error', () => {}).resume());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

const failureAt = async (server: Server, more = {}) =>
  driver.connect(connectOptions(await portOf(server), more)).catch((error) => error);

it.each([
  ['openwire', hello(0).toString('latin1')],
  ['amqp10', 'AMQP\x03\x01\x00\x00'],
  ['amqp091', 'AMQP\x00\x00\x09\x01'],
  ['amqp091', '\x01\x00\x00\x00\x00\x01\xf4\x00\x0a\x00\x0a\x00\x09'],
  ['stomp', '\nERROR\r\nmessage:no\r\n\r\n\0'],
  ['http', 'HTTP/1.1 400 Bad Request'],
  ['tls', '\x15\x03\x03\x00\x02\x02\x50'],
  ['unknown', 'AMQP'],
  ['unknown', ''],
])('tells %s by its first bytes', (found, text) => expect(identifyGreeting(Buffer.from(text, 'latin1'))).toBe(found));

it('names a web server, with and without TLS in the URL', async () => {
  expect(await failureAt(createHttpServer())).toMatchObject({ code: 'WRONG_PROTOCOL', found: 'http' });
  const secure = await failureAt(createHttpServer(), { tls: {} });
  expect(secure).toMatchObject({ found: 'plain', message: expect.stringMatching(/not encrypted.*HTTP server/) });
});

it('quotes an unknown server, harmlessly', async () => {
  const error = await failureAt(createServer((socket) => socket.write('SSH-2.0-OpenSSH_9\x1b[2J\r\n')));
  expect(error).toMatchObject({ found: 'unknown', message: expect.stringContaining('"SSH-2.0-OpenSSH_9.[2J.."') });
});

it('takes a server that only closes for a broker that is not ready', async () => {
  const error = await failureAt(createServer((socket) => socket.end()));
  expect(error).toMatchObject({ code: 'CONNECTION_FAILED', message: expect.stringContaining('without a word') });
});

it('does not call the port wrong when only the first connection was turned away', async () => {
  let connections = 0;
  const error = await failureAt(createServer((socket) => socket.end(connections++ === 0 ? '' : hello(0))));
  expect(error.code).toBe('CONNECTION_FAILED');
});

it('refuses an OpenWire version that is too old, also when the greeting comes in pieces', async () => {
  const greeting = Buffer.concat([hello(0), commandFrame(Type.brokerInfo, (out) => out.absent().absent())]);
  greeting.writeInt32BE(9, 13);
  const server = createServer({ noDelay: true }, (socket) => {
    socket.write(greeting.subarray(0, 3));
    socket.once('data', () => socket.write(greeting.subarray(3)));
  });
  expect(await failureAt(server)).toMatchObject({
    code: 'WRONG_PROTOCOL',
    message: expect.stringContaining('version 9'),
  });
});

it('says that nothing listens', async () => {
  const server = createServer();
  const port = await portOf(server);
  await once(server.close(), 'close');
  await expect(driver.connect(connectOptions(port))).rejects.toMatchObject({
    code: 'CONNECTION_FAILED',
    message: expect.stringContaining('Check that the broker is running'),
  });
});

it('reports a key that cannot be read as a TLS failure', async () => {
  expect((await failureAt(createServer(), { tls: { key: 'no key', cert: 'no certificate' } })).code).toBe('TLS_FAILED');
});

it("rejects with the signal's reason, and closes the socket", async () => {
  const controller = new AbortController();
  const reason = new Error('stop');
  let closed: Promise<unknown> | undefined;
  const server = createServer((socket) => {
    closed = new Promise((resolve) => socket.on('close', resolve));
    controller.abort(reason);
  });
  expect(await failureAt(server, { signal: controller.signal })).toBe(reason);
  await closed;
});
