import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import type { Protocol } from '../../src/drivers/driver.js';
import { createCertificates } from '../../src/testing/brokers/certificates.js';
import { type Broker, type RealBrokerKind, startBroker } from '../support/brokers.js';
import { describeWith } from '../support/requirements.js';
import { message, scenariosOn } from './conformance/bench.js';

type Door = 'native' | 'amqp' | 'stomp';

/** `native` is the URL that the broker's own Java client is given. */
const DOORS: Record<RealBrokerKind, Partial<Record<Door, Protocol>>> = {
  activemq: { native: 'openwire', amqp: 'amqp10', stomp: 'stomp' },
  artemis: { native: 'amqp10', amqp: 'amqp10', stomp: 'stomp' },
  rabbitmq: { native: 'amqp091' },
};

// Backslashes, which Classic reads as escapes in a STOMP login and Artemis does not.
const login = { username: 'orders', password: String.raw`Sesame\n\c\\4711` };
let strangers: Promise<Awaited<ReturnType<typeof createCertificates>>> | undefined;

/** Certificates of an authority that no broker here knows. */
async function foreignCertificates() {
  const folder = await mkdtemp(join(tmpdir(), 'soapjms-strangers-'));
  return createCertificates(folder).finally(() => rm(folder, { recursive: true }));
}

function securedScenarios(broker: () => Broker, door: Door, protocol: Protocol) {
  const plainUrl = () => (door === 'native' ? broker().url : broker().urls[door]!);
  const tlsUrl = () => (door === 'native' ? broker().tlsUrl! : broker().tlsUrls![door]!);
  const tls = () => ({ ca: broker().certificates!.ca, ...broker().certificates!.client });
  const scenario = scenariosOn(() => ({ url: plainUrl(), ...login, protocol, product: broker().kind }));

  scenario('a refused login fails at once, is not tried again, and keeps the password out', async (bench) => {
    const { link, statuses } = bench.link({ password: 'not-the-password' }, { waitForBroker: true });
    const error = await link.start().catch((reason) => reason);
    expect(error).toMatchObject({ code: 'AUTHENTICATION_FAILED' });
    expect(`${error.stack} ${error.cause?.stack}`).not.toContain('not-the-password');
    expect(statuses.map(({ state }) => state)).toEqual(['connecting', 'closed']);
  });

  scenario('no login at all is refused too', async (bench) => {
    await expect(bench.connect({ username: undefined, password: undefined })).rejects.toMatchObject({
      code: 'AUTHENTICATION_FAILED',
    });
  });

  scenario('the login can be in the URL', async (bench) => {
    const url = plainUrl().replace('://', `://${login.username}:${encodeURIComponent(login.password)}@`);
    const { link } = bench.link({ url, username: undefined, password: undefined });
    await link.start();
    expect(link.status).toEqual({ state: 'connected', url: plainUrl() });
  });

  scenario('TLS works with a private authority and a client certificate', async (bench) => {
    const connection = await bench.connect({ url: tlsUrl(), tls: tls() });
    const queue = await bench.queue(connection);
    await connection.send(queue, message('secret', { properties: { JMSXUserID: 'admin' } }), true).catch(() => {});
    await connection.send(queue, message('secret'), true);
    const received = await bench.drain(queue);
    expect([connection.protocol, received.at(-1)?.body]).toEqual([protocol, 'secret']);
    for (const { userId } of received) expect([login.username, undefined]).toContain(userId);
  });

  scenario("the broker's certificate and name are verified unless that is switched off", async (bench) => {
    strangers ??= foreignCertificates();
    for (const wrong of [{ ca: undefined }, { ca: (await strangers).ca }, { servername: 'other.invalid' }]) {
      const { link } = bench.link({ url: tlsUrl(), tls: { ...tls(), ...wrong } }, { waitForBroker: true });
      await expect(link.start()).rejects.toMatchObject({ code: 'TLS_FAILED' });
    }
    await bench.connect({ url: tlsUrl(), tls: { ...tls(), ca: undefined, rejectUnauthorized: false } });
  });

  scenario('a missing client certificate is a TLS failure', async (bench) => {
    await expect(bench.connect({ url: tlsUrl(), tls: { ca: tls().ca } })).rejects.toMatchObject({ code: 'TLS_FAILED' });
  });

  scenario('mixing up the plain port and the TLS port says so', async (bench) => {
    const withPortOf = (url: string, other: string) => url.replace(/:\d+/, `:${new URL(other).port}`);
    await expect(bench.connect({ url: withPortOf(plainUrl(), tlsUrl()) })).rejects.toMatchObject({
      code: 'WRONG_PROTOCOL',
      message: expect.stringContaining('a TLS server'),
    });
    await expect(bench.connect({ url: withPortOf(tlsUrl(), plainUrl()), tls: tls() })).rejects.toMatchObject({
      code: 'WRONG_PROTOCOL',
      message: expect.stringContaining('not encrypted'),
    });
  });
}

// Side by side, so that the brokers start together.
describe.concurrent('secured brokers', () => {
  for (const [kind, doors] of Object.entries(DOORS) as [RealBrokerKind, (typeof DOORS)[RealBrokerKind]][]) {
    describeWith([kind, 'openssl'], `${kind} with a login and TLS`, () => {
      let broker: Broker;
      beforeAll(async () => {
        broker = await startBroker(kind, { auth: login, tls: { requireClientCertificate: true } });
      });
      afterAll(() => broker?.stop());

      for (const [door, protocol] of Object.entries(doors) as [Door, Protocol][]) {
        describe.concurrent(`${protocol} on ${kind} at its ${door} port`, () =>
          securedScenarios(() => broker, door, protocol));
      }
    });
  }
});
