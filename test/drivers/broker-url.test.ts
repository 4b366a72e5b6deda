import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { planBroker } from '../../src/drivers/broker-options.js';
import { parseBrokerUrl, redactUrl } from '../../src/drivers/broker-url.js';

const failureOf = (run: () => unknown) => {
  try {
    run();
  } catch (error: any) {
    return error;
  }
};

describe('broker URLs', () => {
  it.each([
    ['tcp://a', 'openwire', 61616, false],
    ['NIO://a:1', 'openwire', 1, false],
    ['ssl://a:2/', 'openwire', 2, true],
    ['nio+ssl://a', 'openwire', 61617, true],
    ['auto://a', 'openwire', 61616, false],
    ['auto+nio+ssl://a', 'openwire', 61617, true],
    ['amqp://a?amqp.vhost=default', 'amqp10', 5672, false],
    ['tcp://a?sslEnabled=true', 'amqp10', 61616, true],
    ['(tcp://a:3)', 'amqp10', 3, false],
    ['tcp://a?type=CF', 'amqp10', 61616, false],
    ['amqp://a', 'amqp10', 5672, false],
    ['amqps://a', 'amqp10', 5671, true],
    ['amqp://a/%2F', 'amqp091', 5672, false],
    ['rabbitmq://a', 'amqp091', 5672, false],
    ['rabbitmqs://a', 'amqp091', 5671, true],
    ['stomp://a', 'stomp', 61613, false],
    ['stomp+ssl://a', 'stomp', 61612, true],
    ['vm://a', 'memory', 0, false],
  ])('%s is %s on port %i', (url, protocol, port, secure) => {
    expect(parseBrokerUrl(url).members).toMatchObject([{ host: 'a', protocol, port, secure }]);
  });

  it('follows the JNDI factory', () => {
    expect(parseBrokerUrl('tcp://a', { product: 'artemis' }).members[0]?.protocol).toBe('amqp10');
    expect(parseBrokerUrl('amqp://a', { product: 'rabbitmq' }).members[0]?.protocol).toBe('amqp091');
  });

  it.each([
    'amqp://m%C3%A9:p%40ss,(w)@[::1]:5',
    'amqp://mé:p@ss,(w)@[::1]:5',
    'amqp://[::1]:5?jms.username=m%C3%A9&jms.password=p@ss,(w)',
    'failover:(amqp://[::1]:5)?jms.userName=mé&amp;jms.password=p%40ss%2C(w)',
    ' amqp://[::1]:5?user=mé;\r\n   password=p@ss,(w)\n',
  ])('finds the login in %j', (url) => {
    expect(parseBrokerUrl(url).members).toMatchObject([
      { url: 'amqp://[::1]:5', host: '::1', username: 'mé', password: 'p@ss,(w)' },
    ]);
    expect(redactUrl(url)).not.toMatch(/p(@|%40)?ss[,%]|\(w/);
  });

  it.each([
    'failover:(tcp://a:1,ssl://b:2)?maxReconnectAttempts=3&jms.clientID=me',
    'failover://(tcp://a:1, ssl://b:2)?maxReconnectAttempts=3&jms.clientID=me',
    'failover:tcp://a:1,ssl://b:2?maxReconnectAttempts=3&jms.clientID=me',
    '(tcp://a:1,ssl://b:2)?ha=true;reconnectAttempts=3;clientID=me',
  ])('reads the list %s', (url) => {
    expect(parseBrokerUrl(url)).toMatchObject({
      members: [
        { url: 'tcp://a:1', clientId: 'me' },
        { url: 'ssl://b:2', clientId: 'me' },
      ],
      failover: { maxAttempts: 3 },
    });
  });

  it("lets a member's own options win over those of its list", () => {
    const { members } = parseBrokerUrl('failover:(tcp://a?connectionTimeout=1,tcp://b)?nested.connectionTimeout=2');
    expect(members.map(({ connectTimeout }) => connectTimeout)).toEqual([1, 2]);
  });

  it("reads both of Classic's names for the first pause", () => {
    for (const name of ['initialReconnectDelay', 'reconnectDelay']) {
      expect(parseBrokerUrl(`failover:(tcp://a)?${name}=500`).failover).toEqual({ initialDelay: 500 });
    }
  });

  it('names the options that only tune a Java client', () => {
    const url = 'failover:(tcp://a?wireFormat.tightEncodingEnabled=false)?jms.prefetchPolicy.all=1&timeout=3000';
    expect([...parseBrokerUrl(url).tuningOptions].sort()).toEqual([
      'jms.prefetchPolicy.all',
      'timeout',
      'wireFormat.tightEncodingEnabled',
    ]);
  });

  it.each([
    ['localhost:61616', 'must start with tcp://'],
    ['amqq://a', 'Did you mean "amqp"?'],
    ['discovery:(multicast://default)', 'not discovered'],
    ['tcp://', 'needs a host'],
    ['tcp://a:70000', 'from 1 to 65535'],
    ['tcp://a/b', 'has a path'],
    ['vm://a:1', 'only a name'],
    ['failover:(tcp://a', 'lacks the ")"'],
    ['tcp://a?user=%zz', '%25'],
    ['tcp://a?randomise=true', '"randomise" cannot be honoured. Did you mean "randomize"?'],
    ['tcp://a?__proto__=1', '"__proto__" cannot be honoured'],
    ['tcp://a?randomize=maybe', 'must be true or false'],
    ['tcp://a?maxReconnectDelay=soon', '"maxReconnectDelay" must be a number'],
    ['failover:(tcp://a)?priorityBackup=true', '"priorityBackup" cannot be honoured when true'],
    ['ssl://a?verifyHostName=false', 'tls.servername'],
    ['tcp://a?password=ENC(5493dd76)', 'masked passwords are not read'],
    ['tcp://a?enable1xPrefixes=true', 'jms.queue.'],
    ['ssl://a?sslEnabled=false', 'asks for TLS'],
  ])('refuses %s', (url, problem) => {
    expect(failureOf(() => parseBrokerUrl(url))).toMatchObject({
      code: 'INVALID_ADDRESS',
      message: expect.stringContaining(problem),
    });
  });

  it.each([
    'tpc://me:hunter2@a',
    'me:hunter2@a:1',
    'tcp://me:hun/ter2@a:0',
    'tcp://me:hun?ter2@a',
    'tcp://me:hun?ter2=x@a',
    'tcp://a?password=hun&ter2',
    'tcp://a:0?password=hun;ter2',
    'failover:(tcp://me:hunter2@a,tcp://b?trustStorePassword=hunter2,tcp://c:0)?jms.password=hunter2',
  ])('keeps the password out of the error for %s', (url) => {
    expect(failureOf(() => parseBrokerUrl(url)).message).not.toMatch(/hun|ter2/);
  });

  it('refuses a URL of absurd length without reading it', () => {
    expect(() => parseBrokerUrl('//a:b'.repeat(1_000_000))).toThrow('is longer than');
  });

  it('masks only the secrets', () => {
    expect(redactUrl('failover:(tcp://me:x@a:1,tcp://b:2?password=x)?jms.password=x&randomize=false')).toBe(
      'failover:(tcp://me:***@a:1,tcp://b:2?password=***)?jms.password=***&randomize=false',
    );
  });

  it('ends only in a result or its own error on random input', () => {
    const piece = fc.constantFrom(
      ...'failover: ( ) tcp:// amqp:// vm:// a : 1 @ , ? & = ; % / [ ] ha true \ud800'.split(' '),
    );
    const survives = fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      expect(failureOf(() => parseBrokerUrl(pieces.join('')))?.code ?? 'none').toMatch(/^(INVALID_ADDRESS|none)$/);
      expect(failureOf(() => parseBrokerUrl(`tcp://a${pieces.join('')}`))?.name ?? 'SoapJmsError').toBe('SoapJmsError');
    });
    fc.assert(survives, { seed: 4, numRuns: 2000 });
  });
});

describe('broker options', () => {
  afterEach(() => vi.unstubAllEnvs());

  it('has defaults that notice silence and come back soon', () => {
    expect(planBroker({ url: 'tcp://a' })).toMatchObject({
      candidates: [{ connectTimeout: 10_000, options: { heartbeat: 30_000, tls: undefined } }],
      retry: { initialDelay: 100, maxDelay: 2000, maxAttempts: Number.POSITIVE_INFINITY, randomize: false },
    });
  });

  it('takes the login from options, else the URL, else the environment', () => {
    vi.stubEnv('SOAPJMS_USERNAME', 'env');
    vi.stubEnv('SOAPJMS_PASSWORD', 'env-secret');
    const loginOf = (url: string, given = {}) => {
      const { username, password } = planBroker({ url, ...given }).candidates[0]!.options;
      return `${username}:${password}`;
    };
    expect(loginOf('tcp://a')).toBe('env:env-secret');
    expect(loginOf('tcp://url@a')).toBe('url:env-secret');
    expect(loginOf('tcp://url:u@a')).toBe('url:u');
    expect(loginOf('tcp://url:u@a', { username: 'option', password: 'o' })).toBe('option:o');
  });

  it("reads each client's names for retries, heartbeats and TLS", () => {
    const url = '(tcp://a?sslEnabled=true&sniHost=b&trustAll=true)?retryInterval=5&retryIntervalMultiplier=1.5';
    expect(planBroker({ url: `${url}&maxRetryInterval=9&connectionTTL=-1&initialConnectAttempts=4` })).toMatchObject({
      candidates: [{ options: { heartbeat: 0, tls: { servername: 'b', rejectUnauthorized: false } } }],
      retry: { initialDelay: 5, multiplier: 1.5, maxDelay: 9, startupAttempts: 4 },
    });
    expect(planBroker({ url: 'failover:(tcp://a)?useExponentialBackOff=false' }).retry.multiplier).toBe(1);
    expect(planBroker({ url: 'rabbitmq://a?heartbeat=10' }).candidates[0]?.options.heartbeat).toBe(20_000);
  });

  it('takes a Java trust store in the URL only when tls stands in for it', () => {
    const url = 'tcp://a?sslEnabled=true&trustStorePath=/x.jks&trustStorePassword=p';
    expect(() => planBroker({ url })).toThrow(/"trustStorePath" cannot be honoured.*tls\.ca/);
    const ca = '-----BEGIN CERTIFICATE-----';
    expect(planBroker({ url, tls: { ca } }).candidates[0]?.options.tls).toMatchObject({ ca });
  });

  it.each([
    [{ heartBeat: 1 }, 'Did you mean "heartbeat"?'],
    [{ heartbeat: '30s' }, 'broker.heartbeat must be'],
    [{ url: undefined }, 'broker.url must be'],
    [{ password: 1234 }, 'must be of type string, not number'],
    [{ tls: { servername: 'mq' } }, 'is not encrypted'],
    [{ reconnect: true }, 'broker.reconnect must be an object'],
    [{ reconnect: { maxAttempts: -1 } }, 'broker.reconnect.maxAttempts'],
    [{ product: 'ibm' }, 'broker.product must be'],
    [{ driver: {} }, 'a connect method'],
  ])('refuses %j', (options: any, problem) => {
    expect(() => planBroker({ url: 'tcp://a', ...options })).toThrow(problem);
  });
});
