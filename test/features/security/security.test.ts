import { createHash } from 'node:crypto';
import {
  addressing,
  logging,
  replayDeadLetters,
  type SecurityOptions,
  SoapFault,
  SoapMessage,
  security,
  usernameToken,
} from 'soapjms';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoryBroker } from '../../../src/drivers/memory/broker.js';
import { httpClient, PING, recorder, serveHttp, XML } from '../../http/support.js';
import { echo, latch, onQueue, rejection } from '../../support/endpoints.js';
import { digestToken, header, MINUTE, textToken, time, timestamp, WSSE } from './support.js';

const users = { ann: 'secret' };
const ann = { username: 'ann', password: 'secret' };
const whoAmI = { mode: 'payload', invoke: (_: any, { user }: any) => `<user>${user}</user>` } as const;

/** A secured service, and `send`, which gives the user that it saw or the name of its fault. */
async function secured(transport: string, options: SecurityOptions = { users }, more = {}) {
  const serving = { provider: whoAmI, features: [security(options)], ...more };
  const queue = onQueue();
  const url = transport === 'HTTP' ? (await serveHttp(serving)).url : void (await queue.serve(serving));
  const connect = (clientOptions = {}) => (url ? httpClient(url, clientOptions) : queue.client(clientOptions));
  const plain = await connect();
  const send = (...headerBlocks: string[]) =>
    plain.invoke(PING, { headerBlocks }).then(
      ({ message }) => message.payload?.text,
      (fault) => fault.code.replace(`{${WSSE}}`, ''),
    );
  return { connect, send };
}

function skipAhead(milliseconds: number) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + milliseconds, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

describe.each(['JMS', 'HTTP'])('security over %s', (transport) => {
  it.each(['text', 'digest'] as const)('tells the service who calls, with a %s password', async (passwordType) => {
    const password = ' é<&>\r\n😀 ';
    const { connect } = await secured(transport, { users: new Map([['a>b', password]]), timestamp: true });
    const features = [security({ username: 'a>b', password, passwordType, timestamp: true })];
    const { message } = await (await connect({ features, soapVersion: '1.2' })).invoke(PING);
    expect(String(message)).toMatch(/Timestamp.*<user>a/s);
  });

  it('answers each flaw with its standard fault', async () => {
    const { send } = await secured(transport);
    const cases = [
      ['ann', textToken()],
      ['ann', digestToken({ created: time(MINUTE / 2) })],
      ['ann', digestToken({ created: time(-5.5 * MINUTE) })],
      ['ann', digestToken({ created: time().replace('Z', '') })],
      ['ann', digestToken({ created: time(120 * MINUTE).replace('Z', '+02:00') })],
      ['ann', timestamp() + textToken()],
      ['FailedAuthentication', textToken('ann', 'secret ')],
      ['FailedAuthentication', digestToken({ password: 'wrong' })],
      ['FailedAuthentication', textToken('bob', '')],
      ['FailedAuthentication', digestToken({ username: '__proto__', password: '' })],
      ['FailedAuthentication', textToken('constructor', String(Object))],
      ['MessageExpired', digestToken({ created: time(-7 * MINUTE) })],
      ['MessageExpired', digestToken({ created: time(2 * MINUTE) })],
      ['MessageExpired', timestamp(time(-3 * MINUTE), time(-2 * MINUTE)) + textToken()],
      ['MessageExpired', timestamp(time(-7 * MINUTE), time(MINUTE)) + textToken()],
      ['InvalidSecurity', ''],
      ['InvalidSecurity', textToken() + textToken()],
      ['InvalidSecurity', timestamp('yesterday') + textToken()],
      ['InvalidSecurity', `<u:Timestamp/>${textToken()}`],
      ['InvalidSecurity', `${textToken()}<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>`],
      ['InvalidSecurity', `${textToken()}<EncryptedKey xmlns="http://www.w3.org/2001/04/xmlenc#"/>`],
      ['InvalidSecurityToken', digestToken().replace(/<Nonce>.*<\/Nonce>/, '')],
      ['InvalidSecurityToken', digestToken().replace('<Nonce>', '<Nonce EncodingType="hex">')],
      ['InvalidSecurityToken', '<UsernameToken><Username>ann</Username></UsernameToken>'],
      ['UnsupportedSecurityToken', `${textToken()}<BinarySecurityToken/>`],
      ['UnsupportedSecurityToken', digestToken().replace('PasswordDigest', 'Other')],
    ] as const;
    for (const [outcome, content] of cases) expect(await send(header(content)), content).toBe(outcome);
    expect(await send()).toBe('InvalidSecurity');
  });

  it('takes a nonce once, even from calls at the same moment', async () => {
    const { send } = await secured(transport, { users: async () => 'secret' });
    const block = header(digestToken());
    expect((await Promise.all([send(block), send(block)])).sort()).toEqual(['InvalidSecurity', 'ann']);
  });
});

describe('a secured service', () => {
  it('refuses a token whose nonce it may have forgotten, and still takes new ones', async () => {
    const { send } = await secured('HTTP', { users, maxNonces: 4 });
    const blocks = Array.from({ length: 12 }, (_, index) =>
      header(digestToken({ created: time(1000 * (index - 20)) })),
    );
    for (const block of blocks) expect(await send(block)).toBe('ann');
    const again = [];
    for (const block of blocks) again.push(await send(block));
    expect(new Set(again)).toEqual(new Set(['MessageExpired', 'InvalidSecurity']));
    expect(await send(header(digestToken()))).toBe('ann');
  });

  it("keeps a stranger's nonce out of its cache", async () => {
    const { send } = await secured('HTTP');
    const nonce = Buffer.from('0123456789abcdef');
    expect(await send(header(digestToken({ nonce, password: 'wrong' })))).toBe('FailedAuthentication');
    expect(await send(header(digestToken({ nonce })))).toBe('ann');
  });

  it('lets `verify` judge text passwords, and hides its failure', async () => {
    const hash = (text: string) => createHash('sha256').update(text).digest('hex');
    const verify = async ({ username, password }: any) =>
      username === 'crash' ? Promise.reject(new Error('down')) : hash(password) === hash('secret');
    const { send } = await secured('HTTP', { verify });
    const tokens = [textToken(), textToken('ann', 'no'), digestToken(), textToken('crash')];
    expect(await Promise.all(tokens.map((token) => send(header(token))))).toEqual([
      'ann',
      'FailedAuthentication',
      'UnsupportedSecurityToken',
      'Receiver',
    ]);
  });

  it.each([
    [{ users, required: false }, '', 'undefined'],
    [{ users, required: false }, textToken('ann', 'no'), 'FailedAuthentication'],
    [{ users, passwordType: 'digest' }, textToken(), 'UnsupportedSecurityToken'],
    [{ users, nonce: true }, textToken(), 'InvalidSecurityToken'],
    [{ users, timestamp: true }, textToken(), 'InvalidSecurity'],
    [{ users, clockSkew: 30 * MINUTE }, digestToken({ created: time(20 * MINUTE) }), 'ann'],
    [{ users, maxAge: 30 * MINUTE }, digestToken({ created: time(-20 * MINUTE) }), 'ann'],
    [{ timestamp: true }, timestamp() + textToken(), 'UnsupportedSecurityToken'],
  ] as const)('follows its options (%#)', async (options, content, outcome) => {
    expect(await (await secured('HTTP', options)).send(header(content))).toBe(outcome);
  });

  it('checks the headers for each role that it plays, and no others', async () => {
    const { send } = await secured('HTTP', { users }, { roles: ['urn:ours'] });
    const signed = (role: string) =>
      header('<Signature/>', `xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" s:actor="${role}"`);
    expect(await send(header(textToken()), signed('urn:theirs'))).toBe('ann');
    expect(await send(header(textToken()), signed('urn:ours'))).toBe('InvalidSecurity');
  });

  it('sends nothing to the ReplyTo of a stranger, though listed before addressing', async () => {
    const target = await recorder();
    const { url } = await serveHttp({
      features: [security({ users }), addressing({ allowedAddresses: [target.url] })],
    });
    const wsa = 'xmlns="http://www.w3.org/2005/08/addressing"';
    const headerBlocks = [
      `<Action ${wsa}>a</Action>`,
      `<MessageID ${wsa}>1</MessageID>`,
      `<ReplyTo ${wsa}><Address>${target.url}</Address></ReplyTo>`,
    ];
    expect(await rejection((await httpClient(url)).invoke(PING, { headerBlocks }))).toBeInstanceOf(SoapFault);
    expect(target.requests).toHaveLength(0);
  });

  it('leaves the password in no message, reply or log', async () => {
    const queue = onQueue();
    await queue.serve({
      provider: { mode: 'message', invoke: (message) => message },
      features: [security({ users }), logging()],
    });
    const client = await queue.client({ features: [security({ ...ann, passwordType: 'text' }), logging()] });
    const request = SoapMessage.from(PING);
    const replies = await Promise.all([client.invoke(request), client.invoke(request)]);
    const seen = `${request} ${replies.map(({ message }) => message)} ${JSON.stringify(queue.logger.lines)}`;
    expect(seen).toContain('UsernameToken');
    expect(seen).not.toContain('secret');
  });
});

describe('security and queues', () => {
  async function oneWay(invoke: (context: any) => unknown, options: SecurityOptions = {}) {
    const queue = onQueue();
    const client = await queue.client({ features: [security({ ...ann, timestamp: true })] });
    await client.invokeOneWay(PING);
    const serve = () =>
      queue.serve({
        provider: { mode: 'payload', oneWay: true, invoke: async (_, context) => void (await invoke(context)) },
        features: [security({ users, ...options })],
        retry: { maxAttempts: 3, initialDelay: 1 },
      });
    return { ...queue, serve };
  }

  it('takes the same nonce on each retry, and from a dead letter that is replayed hours later', async () => {
    const runs: string[] = [];
    const queue = await oneWay(({ user }) => (runs.push(user) <= 3 ? Promise.reject(new Error('not yet')) : undefined));
    const server = await queue.serve();
    await expect.poll(() => server.stats.deadLetters).toBe(1);
    skipAhead(180 * MINUTE);
    await replayDeadLetters({ address: queue.address, broker: queue.broker });
    await expect.poll(() => runs).toEqual(['ann', 'ann', 'ann', 'ann']);
  });

  it('takes a redelivery after the connection was lost', async () => {
    const [runs, never] = [[] as number[], latch()];
    const queue = await oneWay(({ deliveryCount }) => runs.push(deliveryCount) === 1 && never.opened);
    await queue.serve();
    await expect.poll(() => runs).toHaveLength(1);
    const broker = memoryBroker(String(queue.broker).slice('vm://'.length));
    broker.kill();
    broker.start();
    await expect.poll(() => runs).toHaveLength(2);
    never.open();
  });

  it('does not let a failed request lend its token to another', async () => {
    const queue = onQueue();
    const invoke = () => Promise.reject(new SoapFault({ code: 'Receiver', reason: 'failed' }));
    await queue.serve({ provider: { mode: 'payload', invoke }, features: [security({ users })] });
    const client = await queue.client({ headerBlocks: [header(digestToken())] });
    expect((await rejection(client.invoke(PING))).reason).toBe('failed');
    expect((await rejection(client.invoke('<other/>'))).reason).toContain('has been used before');
    expect((await rejection(client.invoke(PING))).reason).toContain('has been used before');
  });

  it('does not count the wait in the queue', async () => {
    const ran = latch<string>();
    const queue = await oneWay(({ user }) => ran.open(user));
    skipAhead(600 * MINUTE);
    await queue.serve();
    expect(await ran.opened).toBe('ann');
  });

  it('dead-letters at once what waited beyond maxQueueTime', async () => {
    const invoke = vi.fn();
    const queue = await oneWay(invoke, { maxQueueTime: 60 * MINUTE });
    skipAhead(70 * MINUTE);
    const server = await queue.serve();
    await expect.poll(() => server.stats).toMatchObject({ deadLetters: 1, retries: 0 });
    expect(queue.logger.lines.at(-1)?.fields.reason).toContain('maxQueueTime');
    expect(invoke).not.toHaveBeenCalled();
  });
});

describe('a secured client', () => {
  it('sends an idempotent call again with a fresh nonce', async () => {
    const reply = String(SoapMessage.from(PING));
    const { url, requests } = await recorder((response, _, count) =>
      count === 1 ? response.destroy() : response.writeHead(200, { 'content-type': XML }).end(reply),
    );
    await (await httpClient(url, { features: [security(ann)] })).invoke(PING, { idempotent: true });
    const nonces = requests.map(({ body }) => String(body).match(/>[^<]+<\/wsse:Nonce>/g));
    expect(nonces).toEqual([[expect.any(String)], [expect.any(String)]]);
    expect(nonces[0]).not.toEqual(nonces[1]);
  });

  it('takes the login of one call', async () => {
    const { connect } = await secured('HTTP', { users: { bob: 'b' } });
    const client = await connect({ features: [security()] });
    const { message } = await client.invoke(PING, {
      properties: [usernameToken.of({ username: 'bob', password: 'b' })],
    });
    expect(message.payload?.text).toBe('bob');
    expect(await rejection(client.invoke(PING))).toMatchObject({ code: 'INVALID_OPTION', undelivered: true });
  });

  it('marks its header as mandatory unless told not to', async () => {
    const { url } = await serveHttp();
    const call = async (options: object) =>
      (await httpClient(url, { features: [security({ ...ann, ...options })] })).invoke(PING);
    expect((await rejection(call({}))).code).toBe('MustUnderstand');
    expect((await call({ mustUnderstand: false })).message.payloadName).toBe('{urn:demo}ping');
  });

  it.each([
    ['<Signature/>', 'signed or encrypted'],
    [timestamp(time(-20 * MINUTE), time(-15 * MINUTE)), 'has expired'],
  ])('refuses a reply that it cannot accept (%#)', async (content, problem) => {
    const reply = SoapMessage.from(PING);
    reply.addHeader(header(content));
    const { url } = await recorder((response) => response.writeHead(200, { 'content-type': XML }).end(String(reply)));
    const error = await rejection((await httpClient(url, { features: [security(ann)] })).invoke(PING));
    expect(error).toMatchObject({ code: 'INVALID_REPLY', message: expect.stringContaining(problem) });
  });

  it('refuses a request that has a Security header of its own', async () => {
    const client = await onQueue().client({ features: [security(ann)] });
    expect((await rejection(client.invoke(PING, { headerBlocks: [header('')] }))).message).toContain('already');
  });
});

describe("security's options", () => {
  it.each([
    [{ userName: 'a' }, 'Did you mean "username"'],
    [{ username: 'a' }, 'together'],
    [{ username: undefined, password: undefined }, 'undefined `username`'],
    [{ users: undefined, timestamp: true }, 'undefined `users`'],
    [{ users: { ann: undefined } }, 'Each password'],
    [{ users, verify: () => true }, 'not both'],
    [{ verify: () => true, passwordType: 'digest' }, 'to check a digest'],
    [{}, 'needs `users` or `verify`'],
    [ann, 'is for a client'],
  ])('a service refuses %j', async (options: any, message) => {
    const start = async () => onQueue().serve({ provider: echo, features: [security(options)] });
    expect((await rejection(start())).message).toContain(message);
  });
});
