import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Cancellation } from '../../src/common/cancellation.js';
import { silentLogger } from '../../src/common/logger.js';
import type { ConnectOptions, DriverConnection } from '../../src/drivers/driver.js';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { driver as memory } from '../../src/drivers/memory/driver.js';
import { sendWhenWritable } from '../../src/drivers/send.js';
import { type ErrorCode, SoapJmsError } from '../../src/errors.js';
import { uniqueName } from '../../src/testing/names.js';
import { Bench, bodies, message, until } from './conformance/bench.js';

const bench = new Bench({ url: 'vm://unused', protocol: 'memory', product: 'memory' });
const newBroker = () => memoryBroker(uniqueName('link'));
const quickly = { initialDelay: 1, maxDelay: 2 };
const timeUp = new SoapJmsError('TIMEOUT', 'Time is up.');

/** The in-process driver, whose attempts fail with these codes in turn; `undefined` lets one through. */
function failing(...codes: (ErrorCode | undefined)[]) {
  return {
    connect: vi.fn(async (options: ConnectOptions) => {
      const code = codes.shift();
      if (code) throw new SoapJmsError(code, `Failed with ${code}.`);
      return memory.connect(options);
    }),
  };
}

afterEach(async () => {
  vi.restoreAllMocks();
  await bench.close();
});

describe('BrokerLink', () => {
  it('rejects after one pass over the list, naming each broker', async () => {
    const brokers = [newBroker(), newBroker()];
    for (const broker of brokers) broker.stop();
    const { link } = bench.link({ url: `failover:(${brokers.map(({ url }) => url)})` });
    const error = await link.start().catch((reason) => reason);
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', undelivered: true });
    for (const { url } of brokers) expect(error.message).toContain(url);
    expect(link.status).toEqual({ state: 'closed', error });
  });

  it('goes through the list in turn, and on to the next after a loss', async () => {
    const [a, b, c] = [newBroker(), newBroker(), newBroker()];
    a.stop();
    const { link, statuses } = bench.link({ url: `failover:(${a.url},${b.url},${c.url})`, reconnect: quickly });
    await link.start();
    a.start();
    const connected = () => statuses.flatMap((status) => (status.state === 'connected' ? [status.url] : []));
    for (const [index, broker] of [b, c].entries()) {
      broker.restart();
      await until(() => connected().length === index + 2);
    }
    expect(connected()).toEqual([b.url, c.url, a.url]);
    expect([a, b, c].map((broker) => broker.counts().connections)).toEqual([1, 0, 0]);
  });

  it.each([
    ['tcp://mq:61616', false],
    ['ssl://mq:61617', true],
    ['tcp://mq:61616?sslEnabled=true', true],
  ])('knows by the time of setUp whether %s is encrypted', async (url, secure) => {
    const seen: boolean[] = [];
    const setUp = async (connection: DriverConnection) => {
      seen.push(link.secure);
      return connection;
    };
    const driver = { connect: (options: ConnectOptions) => memory.connect({ ...options, host: uniqueName('link') }) };
    const { link } = bench.link({ url, driver }, { setUp });
    await link.start();
    expect(seen).toEqual([secure]);
  });

  it('starts anywhere in the list with randomize=true', async () => {
    const [a, b] = [newBroker(), newBroker()];
    vi.spyOn(Math, 'random').mockReturnValueOnce(0.9).mockReturnValueOnce(0.1);
    const { link } = bench.link({ url: `failover:(${a.url},${b.url})?randomize=true` });
    await link.start();
    expect(link.status).toEqual({ state: 'connected', url: b.url });
  });

  it('doubles its delay up to the most, less a random part', async () => {
    const broker = newBroker();
    broker.stop();
    vi.spyOn(Math, 'random').mockReturnValue(0.5);
    const timer = vi.spyOn(globalThis, 'setTimeout');
    const reconnect = { initialDelay: 4, maxDelay: 16, maxAttempts: 4 };
    const { link } = bench.link({ url: broker.url, reconnect, connectTimeout: 0 }, { waitForBroker: true });
    await link.start();
    await expect(link.whenConnected()).rejects.toMatchObject({ code: 'CONNECTION_FAILED', undelivered: true });
    expect(timer.mock.calls.map(([, delay]) => delay)).toEqual([3, 6, 12, 12]);
  });

  it.each(['AUTHENTICATION_FAILED', 'TLS_FAILED', 'WRONG_PROTOCOL'] as const)('does not wait out %s', async (code) => {
    const driver = failing(code);
    await expect(bench.link({ driver }, { waitForBroker: true }).link.start()).rejects.toMatchObject({ code });
    expect(driver.connect).toHaveBeenCalledOnce();
  });

  it('rejects with what setUp refuses, and leaves no connection', async () => {
    const broker = newBroker();
    const setUp = () => Promise.reject(new SoapJmsError('UNSUPPORTED', 'No.'));
    const { link } = bench.link({ url: broker.url }, { waitForBroker: true, setUp });
    await expect(link.start()).rejects.toMatchObject({ code: 'UNSUPPORTED' });
    expect(broker.counts().connections).toBe(0);
  });

  it('once connected, outlasts any refusal but that of the login', async () => {
    const broker = newBroker();
    const driver = failing(undefined, 'BROKER_REFUSED', 'WRONG_PROTOCOL', undefined, 'AUTHENTICATION_FAILED');
    const { link, statuses } = bench.link({ url: broker.url, driver, reconnect: quickly });
    await link.start();
    broker.restart();
    await until(() => statuses.filter(({ state }) => state === 'connected').length === 2);
    broker.restart();
    await until(() => link.status.state === 'closed');
    expect(link.status).toMatchObject({ error: { code: 'AUTHENTICATION_FAILED' } });
    expect(driver.connect).toHaveBeenCalledTimes(5);
  });

  it('makes as many first attempts as the URL asks for', async () => {
    const driver = failing(
      'CONNECTION_FAILED',
      'CONNECTION_FAILED',
      undefined,
      'CONNECTION_FAILED',
      'CONNECTION_FAILED',
    );
    const start = (count: number) =>
      bench.link({ url: `vm://a?startupMaxReconnectAttempts=${count}`, driver, reconnect: quickly }).link.start();
    await start(3);
    await expect(start(2)).rejects.toMatchObject({ code: 'CONNECTION_FAILED' });
  });

  it('ends for good after a loss when reconnecting is off', async () => {
    const broker = newBroker();
    const { link } = bench.link({ url: broker.url, reconnect: false });
    await link.start();
    broker.restart();
    await until(() => link.status.state === 'closed');
    await expect(link.whenConnected()).rejects.toMatchObject({ code: 'CONNECTION_LOST', undelivered: true });
  });

  it('tells those who wait in vain why, and lets them go on close', async () => {
    const broker = newBroker();
    broker.stop();
    const { link } = bench.link({ url: broker.url, reconnect: { initialDelay: 600_000 } }, { waitForBroker: true });
    await link.start();
    const deadline = new Cancellation();
    const [timed, patient] = [link.whenConnected(deadline), link.whenConnected()];
    deadline.cancel(timeUp);
    await expect(timed).rejects.toMatchObject({
      code: 'TIMEOUT',
      undelivered: true,
      message: expect.stringContaining('is stopped'),
    });
    await Promise.all([link.close(), expect(patient).rejects.toMatchObject({ code: 'CLOSED' })]);
  });

  it('closes a connection that is still being set up', async () => {
    const broker = newBroker();
    const setUp = (connection: DriverConnection) => connection.closed.then(() => connection);
    const { link } = bench.link({ url: broker.url }, { setUp });
    const starting = expect(link.start()).rejects.toMatchObject({ code: 'CLOSED' });
    await until(() => broker.counts().connections === 1);
    await Promise.all([link.close(), starting]);
    expect([link.current, broker.counts().connections]).toEqual([undefined, 0]);
  });

  it('reports a blocked broker, even to a listener that throws', async () => {
    const broker = newBroker();
    broker.block('low on memory');
    const onStatus = vi.fn().mockImplementation(() => JSON.parse('{'));
    await bench.link({ url: broker.url }, { onStatus }).link.start();
    broker.unblock();
    expect(onStatus.mock.calls.flat()).toEqual([
      { state: 'connecting' },
      { state: 'blocked', url: broker.url, reason: 'low on memory' },
      { state: 'connected', url: broker.url },
    ]);
  });

  it('warns once about all Java tuning options', async () => {
    const warn = vi.fn();
    await bench
      .link({ url: 'vm://a?jms.useAsyncSend=true&soTimeout=1' }, { logger: { ...silentLogger, warn } })
      .link.start();
    expect(warn.mock.calls).toEqual([[expect.anything(), expect.stringContaining('jms.useAsyncSend, soTimeout')]]);
  });

  it('lets the process exit after close, connected or not', async () => {
    const from = (path: string) => JSON.stringify(new URL(`../../src/${path}.ts`, import.meta.url).href);
    const script = `
      import { BrokerLink } from ${from('drivers/link')};
      import { memoryBroker } from ${from('drivers/memory/broker')};
      import { silentLogger as logger } from ${from('common/logger')};
      import { DEFAULT_LIMITS as limits } from ${from('limits')};
      memoryBroker('down').stop();
      for (const url of ['vm://up', 'vm://down']) {
        const broker = { url, reconnect: { initialDelay: 600000 } };
        const link = new BrokerLink({ broker, limits, logger, waitForBroker: true, setUp: (c) => c.consumeTemporary(() => {}) });
        await link.start();
        console.log(link.status.state);
        await link.close();
      }`;
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--import',
      'tsx',
      '--input-type=module',
      '-e',
      script,
    ]);
    expect(stdout).toBe('connected\nreconnecting\n');
  });
});

describe('sendWhenWritable', () => {
  async function blocked() {
    const broker = newBroker();
    const connection = await bench.connect({ url: broker.url });
    const send = (text: string, cancellation?: Cancellation) =>
      sendWhenWritable(connection, { kind: 'queue', name: 'q' }, message(text), true, cancellation);
    broker.block();
    return { broker, send };
  }

  it('keeps the order of those who wait and those who come after, without those who gave up', async () => {
    const { broker, send } = await blocked();
    const deadline = new Cancellation();
    const [first, impatient, third] = [send('1'), send('2', deadline), send('3')];
    deadline.cancel(timeUp);
    for (const refused of [impatient, send('late', deadline)]) {
      await expect(refused).rejects.toMatchObject({ code: 'TIMEOUT', undelivered: true });
    }
    expect(broker.browse('q')).toEqual([]);
    broker.unblock();
    await Promise.all([first, third, send('4')]);
    expect(bodies(broker.browse('q'))).toEqual(['1', '3', '4']);
  });

  it('rejects those who wait when the connection ends', async () => {
    const { broker, send } = await blocked();
    const waiting = send('1');
    broker.stop();
    await expect(waiting).rejects.toMatchObject({ code: 'CONNECTION_LOST', undelivered: true });
  });
});
