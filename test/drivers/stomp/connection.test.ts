import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { driver } from '../../../src/drivers/stomp/driver.js';
import { connectTo, inboxOf, messageOf, newQueue } from './support.js';

const CLASSIC = 'CONNECTED\nversion:1.2\nserver:ActiveMQ/5.18.7\nheart-beat:0,0\n\n\0';

/** Answers the login with `greeting`, and each logout. */
async function scriptedBroker(greeting: string) {
  const broker = { url: '', heard: '', socket: undefined as Socket | undefined };
  const server = createServer((socket) => {
    broker.socket ??= socket;
    socket.on('error', () => {}).once('data', () => socket.write(greeting));
    socket.on('data', (chunk) => {
      broker.heard += chunk;
      if (chunk.includes('DISCONNECT')) socket.end();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  broker.url = `stomp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return broker;
}

describe('a STOMP connection', () => {
  it('survives the form of ERROR that crashes the client of stompit', async () => {
    const broker = await scriptedBroker(CLASSIC);
    const connection = await connectTo(driver, broker.url);
    const refused = connection.send(newQueue(), messageOf('a'), true);
    const taken = connection.send(newQueue(), messageOf('b'), true);
    broker.socket!.write('ERROR\nreceipt-id:1\ncontent-type:text/plain\ncontent-length:4\n\nfull\0');
    broker.socket!.write('RECEIPT\nreceipt-id:2\n\n\0');
    await expect(refused).rejects.toMatchObject({ code: 'BROKER_REFUSED', message: expect.stringContaining('full') });
    await taken;
  });

  it('gives the last ERROR as the reason when the broker then hangs up', async () => {
    const broker = await scriptedBroker(CLASSIC);
    const connection = await connectTo(driver, broker.url);
    broker.socket!.end('ERROR\nmessage:frame too large\n\n\0');
    expect(await connection.closed).toMatchObject({
      code: 'CONNECTION_LOST',
      message: expect.stringContaining('too large'),
    });
  });

  it('beats more than once within the silence that it promised', async () => {
    const broker = await scriptedBroker(CLASSIC);
    await connectTo(driver, broker.url, { heartbeat: 90 });
    await expect.poll(() => broker.heard).toMatch(/heart-beat:90,30\n[^\0]*\0\n\n/);
  });

  it("answers what it reads from Classic, so that TCP's acknowledgement does not wait", async () => {
    const broker = await scriptedBroker(CLASSIC);
    await connectTo(driver, broker.url, { heartbeat: 0 });
    broker.heard = '';
    broker.socket!.write('RECEIPT\nreceipt-id:1\n\n\0');
    await expect.poll(() => broker.heard, { timeout: 10_000 }).toBe('\n');
  });

  it('ends when a commit is refused, as nothing else brings its message back', async () => {
    const broker = await scriptedBroker(CLASSIC);
    const connection = await connectTo(driver, broker.url);
    const opening = inboxOf(connection, newQueue(), { prefetch: 1, transacted: true });
    await expect.poll(() => broker.heard).toContain('SUBSCRIBE');
    broker.socket!.write('RECEIPT\nreceipt-id:1\n\n\0MESSAGE\nsubscription:soapjms-1\nmessage-id:ID:a:1:1:1\n\na\0\n');
    const { deliveries } = await opening;
    await expect.poll(() => deliveries.length).toBe(1);
    const committed = deliveries[0]!.commit([]);
    await expect.poll(() => broker.heard).toContain('COMMIT');
    broker.socket!.write('ERROR\nreceipt-id:2\nmessage:rolled back\n\n\0');
    await expect(committed).rejects.toThrow('rolled back');
    expect(await connection.closed).toMatchObject({ code: 'CONNECTION_LOST' });
  });

  it('takes a broker that hides its name for Artemis', async () => {
    const broker = await scriptedBroker('CONNECTED\nversion:1.2\n\n\0');
    expect(await connectTo(driver, broker.url)).toMatchObject({ product: 'artemis', version: undefined });
  });

  it('names a server whose dialect it does not know', async () => {
    const broker = await scriptedBroker('CONNECTED\nversion:1.2\nserver:RabbitMQ/4.1.0\n\n\0');
    await expect(connectTo(driver, broker.url)).rejects.toThrow(/RabbitMQ\/4.1.0.*rabbitmq:\/\//);
  });

  it('refuses a line break in the login without showing the password', async () => {
    const broker = await scriptedBroker(CLASSIC);
    const error = await connectTo(driver, broker.url, { username: 'a', password: 'secret\n' }).catch((error) => error);
    expect(error.code).toBe('INVALID_OPTION');
    expect(error.message).not.toContain('secret');
  });
});
