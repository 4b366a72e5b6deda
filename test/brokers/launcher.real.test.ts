import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { type Broker, rabbitmqctl, startBroker, uniqueName } from '../support/brokers.js';
import { jmsPeer, usePeer } from '../support/peers.js';
import { describeWith, itWith } from '../support/requirements.js';

const portOf = (url: string) => Number(new URL(url).port);

async function listens(port: number) {
  const socket = connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

/** In TLS 1.2 a missing client certificate fails the handshake itself. */
async function handshake(url: string, options: object) {
  const socket = connectTls({ host: '127.0.0.1', port: portOf(url), maxVersion: 'TLSv1.2', ...options });
  await once(socket, 'secureConnect').finally(() => socket.destroy());
}

describeWith(['java', 'openssl'], 'the native launcher', () => {
  const peer = usePeer();

  for (const kind of ['activemq', 'artemis', 'rabbitmq'] as const) {
    describeWith(kind, kind, () => {
      let broker: Broker;

      beforeAll(async () => {
        const auth = { username: 'ann', password: `p<&"' #$1` };
        broker = await startBroker(kind, { auth, tls: { requireClientCertificate: true } });
      });
      afterAll(() => broker?.stop());

      it('requires a client certificate on each TLS listener', async () => {
        const { ca, client } = broker.certificates!;
        for (const url of [broker.tlsUrl!, ...Object.values(broker.tlsUrls!)]) {
          await handshake(url, { ca, ...client });
          await expect(handshake(url, { ca })).rejects.toThrow();
        }
      });

      it('refuses a wrong password', async () => {
        const stranger = jmsPeer(peer, { ...broker, password: 'wrong' });
        await expect(stranger.send(uniqueName(), { body: 'x' })).rejects.toThrow(/SecurityException/);
      });

      it('keeps its ports and its persistent messages through a kill', async () => {
        const queue = uniqueName();
        const jms = jmsPeer(peer, broker);
        await jms.send(queue, { body: 'kept' });
        // RabbitMQ's JMS client does not wait for a confirmation, so the message may not be on disk yet.
        if (kind === 'rabbitmq') await rabbitmqctl(broker, 'stop_app');
        const { pid } = broker;
        await broker.kill();
        expect(await listens(portOf(broker.url))).toBe(false);
        await broker.restart();
        expect(broker.pid).not.toBe(pid);
        const message = await jms.receive(queue);
        expect(message?.body).toBe('kept');
        if (kind === 'activemq') expect(message?.properties.JMSXUserID).toBe('ann');
      });

      it('leaves nothing behind when stopped, even during a restart', async () => {
        const ports = Object.values(broker.urls).map(portOf);
        if (kind === 'rabbitmq') {
          ports.push(Number(/ERL_EPMD_PORT=(\d+)/.exec(readFileSync(join(broker.folder!, 'rabbitmqctl'), 'utf8'))![1]));
        }
        await Promise.all([kind === 'artemis' && broker.restart(), broker.stop()]);
        for (const port of ports) await expect.poll(() => listens(port)).toBe(false);
        expect(existsSync(broker.folder!)).toBe(false);
        await expect(broker.restart()).rejects.toMatchObject({ code: 'CLOSED' });
      });
    });
  }

  for (const kind of ['activemq', 'artemis'] as const) {
    itWith(kind, `${kind} holds a producer back at its memory limit`, async () => {
      const broker = await startBroker(kind, { memoryLimit: 200_000 });
      onTestFinished(() => broker.stop());
      const jms = jmsPeer(peer, broker);
      const queue = uniqueName();
      const count = 8;
      const sending = (async () => {
        for (let sent = 0; sent < count; sent++) await jms.send(queue, { body: Buffer.alloc(60_000) });
      })();
      await expect
        .poll(() => readFileSync(join(broker.folder!, 'broker.log'), 'utf8'))
        .toMatch(/Memory Limit \(200000\) reached|AMQ222183/);
      for (let taken = 0; taken < count; taken++) expect(await jms.receive(queue)).toBeDefined();
      await sending;
    });
  }

  itWith('activemq', "Classic's own AMQP transformer hands Java undecoded bytes", async () => {
    const broker = await startBroker('activemq', { amqpTransformer: 'native' });
    onTestFinished(() => broker.stop());
    await jmsPeer(peer, { ...broker, client: 'qpid' }).send('orders', { body: 'text' });
    expect(await jmsPeer(peer, broker).receive('orders')).toMatchObject({ bodyType: 'bytes' });
  });
});

itWith('artemis', 'a broker that cannot start shows the end of its log', async () => {
  const configure = (text: string) => text.replace('<name>', '<nonsense/><name>');
  await expect(startBroker('artemis', { configure })).rejects.toMatchObject({
    code: 'CONNECTION_FAILED',
    message: expect.stringContaining('nonsense'),
  });
});

itWith('artemis', 'a broker and its data go when the process that started it is killed', async () => {
  const module = new URL('../../src/testing/brokers/start-broker.ts', import.meta.url);
  const program = `const { startBroker } = await import(${JSON.stringify(module)});
    console.log(JSON.stringify(await startBroker('artemis')));
    process.stdin.resume();`;
  const parent = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program]);
  onTestFinished(() => void parent.kill());
  const { url, folder } = JSON.parse(String((await once(parent.stdout, 'data'))[0]));
  expect(await listens(portOf(url))).toBe(true);
  parent.kill('SIGKILL');
  await expect.poll(() => listens(portOf(url))).toBe(false);
  await expect.poll(() => existsSync(folder)).toBe(false);
});
