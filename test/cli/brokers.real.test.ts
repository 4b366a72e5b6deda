import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { type Broker, type BrokerInfo, describeOnBroker, startBroker, uniqueName } from '../support/brokers.js';
import { latch, onQueue } from '../support/endpoints.js';
import { describeWith } from '../support/requirements.js';
import { doctor, scratch, soapjms, spawnBuilt, spawnCommand, spawnNode } from './support.js';

function withLogin(url: string, { username, password }: BrokerInfo) {
  return username ? url.replace('//', `//${username}:${password}@`) : url;
}

for (const [kind, protocols] of [
  ['activemq', ['openwire', 'amqp', 'stomp']],
  ['artemis', ['amqp', 'stomp']],
  ['rabbitmq', ['rabbitmq']],
] as const) {
  describeOnBroker(kind, `the command on ${kind}`, (broker) => {
    describe.each(protocols)('over %s', (protocol) => {
      const url = () => withLogin(broker.urls[protocol]!, broker);

      it('doctor finds whether anybody listens, and neither leaves nor takes a message', async () => {
        const { address, serve, client } = onQueue(url());
        const canTell = !(kind === 'activemq' && protocol === 'stomp');
        const finds = async (result: string, detail: RegExp) =>
          expect((await doctor(address, '-b', url())).steps.at(-1)).toMatchObject({
            step: 'Service',
            result: canTell ? result : 'warning',
            detail: expect.stringMatching(canTell ? detail : /Cannot tell/),
          });
        await finds('failed', kind === 'activemq' ? /Nobody listens/ : /does not have the queue/);

        await (await serve()).close();
        const caller = await client();
        await caller.invokeOneWay('<waiting/>');
        await finds('failed', /Nobody listens/);

        const seen: unknown[] = [];
        const last = latch();
        const invoke = ({ localName }: any, { deliveryCount }: any) => {
          seen.push([localName, deliveryCount]);
          if (localName === 'last') last.open();
        };
        const server = await serve({ concurrency: 1, provider: { mode: 'payload', oneWay: true, invoke } });
        await finds('ok', /consumers? on the queue/);
        await caller.invokeOneWay('<last/>');
        await last.opened;
        expect([seen, server.stats.calls]).toEqual([
          [
            ['waiting', 1],
            ['last', 1],
          ],
          2,
        ]);
      });

      it('the built command makes a call', async () => {
        const { address, serve } = onQueue(url());
        await serve();
        const { done } = spawnBuilt('dist/cli/main.js', 'call', address, '-d', '<a>é</a>', '--json', '-b', url());
        expect(await done).toEqual({ status: 0, stdout: '{\n  "a": "é"\n}\n', stderr: '' });
      });

      it('a program exits by itself after close()', async () => {
        const { done } = spawnBuilt('test/cli/exiting-program.mjs', url(), `jms:queue:${uniqueName('exit')}`);
        expect(await done).toEqual({ status: 0, stdout: 'ping\n', stderr: '' });
      });
    });
  });
}

describeOnBroker('activemq', 'the command with a broker', (broker) => {
  it('names the protocol of a wrong port', async () => {
    const wrong = broker.urls.stomp!.replace('stomp:', 'tcp:');
    const { status, stderr } = await soapjms('call', 'jms:queue:a', '-d', '<a/>', '-b', wrong);
    expect([status, stderr]).toEqual([3, expect.stringContaining('stomp://')]);
  });

  it('doctor only warns of one broker of a failover URL being down', async () => {
    const { address, serve } = onQueue(broker.url);
    await serve();
    const { status, steps } = await doctor(
      address,
      '-b',
      `failover:(tcp://127.0.0.1:${await freePort()},${broker.url})`,
    );
    expect(steps).toContainEqual(expect.objectContaining({ step: 'Connection', result: 'warning' }));
    expect(status).toBe(0);
  });

  it('doctor refuses a setting that the protocol cannot honour', async () => {
    const report = await doctor('jms:queue:a?correlation=message-id', '-b', broker.urls.stomp!);
    expect(report).toMatchObject({ status: 2, failedStep: 'Settings' });
  });

  it('serve --watch answers every request once while its code and its settings change', async () => {
    const { address, client } = onQueue(broker.url);
    const { write } = scratch();
    const version = (word: string, concurrency: number) =>
      write(
        'service.mjs',
        `const invoke = async ({ text }) => (console.log(text), await new Promise((go) => setTimeout(go, 20)), '<a>${word}</a>');
         export default { concurrency: ${concurrency}, provider: { mode: 'payload', invoke } };`,
      );
    const { logged, stop } = spawnCommand(['serve', version('one', 4), '--watch', '-a', address], {
      SOAPJMS_BROKER: broker.url,
    });
    await logged('Listening');
    const caller = await client();
    const seen = new Set<string>();
    let sent = 0;
    const callers = Array.from({ length: 8 }, async () => {
      while (!seen.has('three')) seen.add((await caller.invoke(`<n>${sent++}</n>`)).message.payload!.text);
    });
    await expect.poll(() => seen).toContain('one');
    version('two', 4);
    await expect.poll(() => seen).toContain('two');
    version('three', 2);
    await Promise.all(callers);
    const { status, stdout } = await stop();
    const ran = stdout.trim().split('\n').map(Number);
    expect([status, ran.sort((a, b) => a - b)]).toEqual([0, Array.from({ length: sent }, (_, n) => n)]);
  });

  it('npm start runs the example on it', async () => {
    const { status, stdout } = await spawnNode(['scripts/start.mjs', '--broker', broker.url]).done;
    expect(stdout).toMatch(new RegExp(`at ${broker.url}[\\s\\S]*id: 1001n[\\s\\S]*200 OK`));
    expect(status).toBe(0);
  });
});

describeWith(['activemq', 'openssl'], 'on Classic with TLS, a login and its own AMQP defaults', () => {
  let broker: Broker;
  beforeAll(async () => {
    const auth = { username: 'ann', password: 's3cret' };
    broker = await startBroker('activemq', {
      auth,
      tls: { requireClientCertificate: true },
      amqpTransformer: 'native',
    });
  });
  afterAll(() => broker?.stop());
  const login = ['-u', 'ann', '--password', 's3cret'];

  it('a wrong password names the flags', async () => {
    const argv = ['jms:queue:a', '-b', broker.url, '-u', 'ann', '--password', 'wr0ng'];
    const { status, stderr } = await soapjms('call', ...argv, '-d', '<a/>');
    expect([status, stderr.includes('wr0ng'), stderr]).toEqual([3, false, expect.stringContaining('--password')]);
    expect(await doctor(...argv)).toMatchObject({ status: 3, failedStep: 'Login' });
  });

  it('doctor knows the native transformer', async () => {
    const { failedStep, steps } = await doctor('jms:queue:a', '-b', broker.urls.amqp!, ...login);
    expect([failedStep, steps.at(-1).detail]).toEqual(['Transformer', expect.stringContaining('transformer=jms')]);
  });

  it('the TLS flags make a call, and doctor names the one that is missing', async () => {
    const { address, serve } = onQueue(withLogin(broker.url, broker));
    await serve();
    const { write } = scratch();
    const { ca, client } = broker.certificates!;
    const argv = [address, '-b', broker.tlsUrl!, ...login];
    const { failedStep, steps } = await doctor(...argv);
    expect([failedStep, steps.at(-1).detail]).toEqual(['TLS', expect.stringContaining('Set --tls-ca to')]);
    argv.push('--tls-ca', write('ca.pem', Buffer.from(`\uFEFF${ca}`, 'utf16le')));
    argv.push('--tls-cert', write('cert.pem', client.cert), '--tls-key', write('key.pem', client.key));
    expect(await soapjms('call', ...argv, '-d', '<a/>')).toMatchObject({ status: 0, stderr: '' });
    expect(await doctor(...argv)).toMatchObject({ status: 0 });
  });
});
