import { addressing, failover, loadWsdl, reliableMessaging, type SoapMessage, security } from 'soapjms';
import { mockService } from 'soapjms/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../../src/testing/brokers/ports.js';
import { scratch, spawnNode } from '../../cli/support.js';
import { httpClient, recorder, serveHttp, testCertificates } from '../../http/support.js';
import { echoService, echoWsdl, echoWsdlXml } from '../../support/echo-contract.js';
import { onQueue, recordingLogger, rejection } from '../../support/endpoints.js';
import { describeWith } from '../../support/requirements.js';
import {
  ADDRESSING,
  BINDING,
  choice,
  contract,
  contractXml,
  namespaces,
  nest,
  policy,
  transportBinding,
  usernameToken,
  WSP,
} from './support.js';

const ann = { username: 'ann', password: 'secret' };
const users = { ann: 'secret' };
const WSA = 'http://www.w3.org/2005/08/addressing';
const MTOM = '<mtom:OptimizedMimeSerialization/>';

/** The request that a client with these options sends. */
async function sent(wsdl: any, options = {}) {
  const { url, requests } = await recorder((response) => response.writeHead(202).end());
  const client = await httpClient(url, { wsdl, ...options });
  await client.operations.ping({ text: '' });
  return String(requests[0]?.body);
}

const refusal = async (wsdl: any, options = {}) => rejection(onQueue().client({ wsdl, ...options }));

/** How a service with these options answers a client that ignores the policy. */
async function answerTo(wsdl: any, serving = {}, calling = {}) {
  const queue = onQueue();
  await queue.serve({ wsdl, service: echoService, ...serving });
  const client = await queue.client({ wsdl, policy: false, ...calling });
  return client.operations.echo({ text: 'served' }).then(
    ({ text }: any) => text,
    ({ code }: any) => code.replace(/.*}/, ''),
  );
}

describe('where a policy is attached', () => {
  const places = {
    service: /<service [^>]*>/,
    port: /<port [^>]*>/,
    binding: BINDING,
    portType: /<portType [^>]*>/,
    'portType operation': /<operation name="ping">(?=<input)/,
    'binding operation': /<operation name="ping">(?=<soap)/,
    'binding input': /soapAction="ping"\/><input>/,
    'binding output': /<output>/,
    'binding fault': /<fault name="refused">/,
    message: /<message name="ping">/,
  };

  it.each(Object.entries(places))('is read on the %s, inline and by reference', async (_, place) => {
    expect(await sent(await contract(policy(ADDRESSING), place))).toContain(WSA);
    const top = policy(ADDRESSING, 'wsu:Id="p"', WSP['1.2']);
    expect(await sent(await contract('<wsp:PolicyReference URI="#p"/>', place, top))).toContain(WSA);
  });

  it.each([
    ['#p', 'xml:id="p"'],
    ['urn:named', 'Name="urn:named"'],
  ])('follows PolicyURIs %s', async (uri, id) => {
    const xml = contractXml('', BINDING, policy(ADDRESSING, id)).replace(
      '<input message="tns:ping"',
      `$& wsp:PolicyURIs=" ${uri} "`,
    );
    expect(await sent(await loadWsdl({ xml }))).toContain(WSA);
  });

  it('follows a reference into an imported WSDL, and prefers the file that it names', async () => {
    const { write } = scratch();
    write(
      'policies.wsdl',
      `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/">${policy(ADDRESSING, 'wsu:Id="p"')}</definitions>`,
    );
    const top = `<import namespace="urn:p" location="policies.wsdl"/>${policy('<x:Other/>', 'wsu:Id="p"')}`;
    const wsdl = await loadWsdl(
      write('main.wsdl', contractXml('<wsp:PolicyReference URI="policies.wsdl#p"/>', BINDING, top)),
    );
    expect(await sent(wsdl)).toContain(WSA);
  });

  it('passes over a policy that nothing refers to', async () => {
    expect(await sent(await contract('', BINDING, policy(`${ADDRESSING}<x:Other/>`, 'wsu:Id="p"')))).not.toContain(WSA);
  });

  const attachment = (subject: string) =>
    `<attachments ${namespaces()}><wsp:PolicyAttachment><wsp:AppliesTo>${subject}</wsp:AppliesTo>${policy(ADDRESSING)}</wsp:PolicyAttachment></attachments>`;

  it.each([
    'service(EchoService)',
    'port(EchoService/EchoPort)',
    'binding(EchoBinding)',
    'portType(Echo)',
    'bindingOperation(EchoBinding/ping)',
    'bindingOperation.input(EchoBinding/ping)',
    'portTypeOperation.fault(Echo/echo/refused)',
    'message(ping)',
  ])('takes an attachment to %s', async (identifier) => {
    const xml = attachment(`<wsp:URI> urn:echo#wsdl11.${identifier} </wsp:URI>`);
    expect(await sent(await echoWsdl(), { policy: { attachments: [{ xml }] } })).toContain(WSA);
  });

  it.each([
    ['UTF-8', (text: string) => text],
    ['UTF-16 and CRLF', (text: string) => Buffer.from(`\ufeff\r\n${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ])("takes a file in %s that names the port's address", async (_, save) => {
    const subject = `<EndpointReference xmlns="${WSA}"><Address>\n jms:queue:echo\n</Address></EndpointReference>`;
    const attachments = [scratch().write('policy.xml', save(attachment(subject)))];
    expect(await sent(await echoWsdl({ address: 'jms:queue:echo?priority=1' }), { policy: { attachments } })).toContain(
      WSA,
    );
  });

  it('applies a lone policy to the endpoint, unless the contract refers to it', async () => {
    const options = { policy: { attachments: [{ xml: policy(ADDRESSING, 'wsu:Id="p"') }] } };
    const reference = '<wsp:PolicyReference URI="http://127.0.0.1:1/policy.xml#p"/>';
    expect(await sent(await echoWsdl(), options)).toContain(WSA);
    expect(await sent(await contract(reference), options)).toContain(WSA);
    expect(await sent(await contract(reference, /<message name="token">/), options)).not.toContain(WSA);
    expect((await refusal(await contract(reference))).message).toContain('policy.attachments');
  });

  it('warns of a file that applies to nothing, and refuses one that it cannot use', async () => {
    const [wsdl, logger] = [await echoWsdl(), recordingLogger()];
    const using = (source: any) => ({ logger, policy: { attachments: [source] } });
    expect(
      await sent(wsdl, using({ xml: attachment('<wsp:URI>urn:echo#wsdl11.binding(Other)</wsp:URI>') })),
    ).not.toContain(WSA);
    expect(logger.lines).toMatchObject([
      { level: 'warn', message: expect.stringContaining('Nothing in this policy file') },
    ]);
    expect((await refusal(wsdl, using({ xml: attachment('<x:Subject/>') }))).message).toContain('AppliesTo takes');
    expect((await refusal(wsdl, using({ xml: '<Policy/>' }))).message).toContain('Check its namespace');
    expect((await refusal(wsdl, using('missing.xml'))).code).toBe('FILE_UNREADABLE');
    expect((await refusal(wsdl, { policy: { wave: [] } })).message).toContain('Did you mean "waive"');
  });
});

describe('what a policy switches on', () => {
  it.each([
    [policy(ADDRESSING), 'MessageAddressingHeaderRequired'],
    [policy('<wsaw:UsingAddressing/>'), 'MessageAddressingHeaderRequired'],
    [
      '<wsaw:UsingAddressing xmlns:w="http://schemas.xmlsoap.org/wsdl/" w:required="true"/>',
      'MessageAddressingHeaderRequired',
    ],
    ['<wsaw:UsingAddressing/>', 'served'],
    [policy('<wsam:Addressing wsp:Optional="true"/>'), 'served'],
    [policy(choice(ADDRESSING, '')), 'served'],
  ])('addressing, which a service demands only where the policy does (%#)', async (xml, outcome) => {
    const wsdl = await contract(xml);
    expect(await sent(wsdl)).toContain(WSA);
    expect(await answerTo(wsdl)).toBe(outcome);
    expect(await answerTo(wsdl, {}, { features: [addressing({ required: true })] })).toBe('served');
  });

  it('addressing for one operation, without demanding it of the others', async () => {
    expect(await answerTo(await contract(policy(ADDRESSING), /<message name="ping">/))).toBe('served');
  });

  it("the member submission's addressing", async () => {
    const wsdl = await contract(
      policy('<UsingAddressing xmlns="http://schemas.xmlsoap.org/ws/2004/08/addressing/policy"/>'),
    );
    expect(await sent(wsdl)).toContain('/ws/2004/08/addressing');
  });

  it.each([
    ['<rm05:RMAssertion><rm05:BaseRetransmissionInterval Milliseconds="500"/></rm05:RMAssertion>', '/ws/2005/02/rm'],
    [nest('rm:RMAssertion', nest('rm:DeliveryAssurance', '<rm:ExactlyOnce/><rm:InOrder/>')), '/ws-rx/wsrm/200702'],
  ])('reliable messaging on both sides, in its version (%#)', async (assertion, namespace) => {
    const [wsdl, queue] = [await contract(policy(assertion)), onQueue()];
    await queue.serve({ wsdl, service: echoService });
    const { message } = await (await queue.client({ wsdl })).call('echo', { text: 'a' });
    expect(message?.headers.map((each) => each.namespace).join()).toContain(namespace);
    expect(await answerTo(wsdl)).not.toBe('served');
  });

  it("reliable messaging with the policy's retransmission interval", async () => {
    const parameters = '<rm05:BaseRetransmissionInterval Milliseconds="1"/>';
    const wsdl = await contract(policy(`<rm05:RMAssertion>${parameters}</rm05:RMAssertion>`));
    const { url, requests } = await recorder((response) => response.writeHead(503).end());
    (await httpClient(url, { wsdl })).operations.ping({ text: '' }).catch(() => {});
    await expect.poll(() => requests.length).toBeGreaterThan(10);
  });

  it('optional reliable messaging on a service, and not on a client', async () => {
    const wsdl = await contract(policy('<rm:RMAssertion wsp:Optional="true"/>'));
    expect(await sent(wsdl)).not.toContain('wsrm');
    expect(await answerTo(wsdl)).toBe('served');
    expect(await answerTo(wsdl, {}, { features: [reliableMessaging()] })).toBe('served');
  });

  it('reliable messaging whose own messages carry the token too', async () => {
    const [wsdl, queue] = [
      await contract(policy(`<rm:RMAssertion/>${usernameToken('<sp:HashPassword/>')}`)),
      onQueue(),
    ];
    const service = { ...echoService, echo: (_: unknown, { user }: any) => ({ text: user }) };
    await queue.serve({ wsdl, service, features: [security({ users })] });
    const client = await queue.client({ wsdl, features: [security(ann)] });
    expect(await client.operations.echo({ text: '' })).toEqual({ text: 'ann' });
  });

  it('nothing that the user has decided', async () => {
    const wsdl = await contract(policy(ADDRESSING + MTOM));
    const request = await sent(wsdl, { features: [addressing({ version: '2004/08' })], mtom: false });
    expect(request).not.toMatch(/2005\/08\/addressing"|xop\+xml/);
    expect(await answerTo(wsdl, { features: [addressing()] })).toBe('served');
  });

  it('MTOM on both sides, unless it is optional', async () => {
    const [wsdl, queue] = [await contract(policy(MTOM)), onQueue()];
    let request: SoapMessage | undefined;
    await queue.serve({
      wsdl,
      service: echoService,
      handlers: [{ handleMessage: (context) => void (request = context.request.message) }],
    });
    const { message } = await (await queue.client({ wsdl })).call('echo', { text: '' });
    expect([request?.mtom, message?.mtom]).toEqual([true, true]);
    expect(await sent(await contract(policy(MTOM.replace('/>', ' wsp:Optional="1"/>'))))).not.toContain('xop+xml');
  });

  it("the form of security()'s token", async () => {
    const features = [security(ann)];
    expect(await sent(await contract(policy(usernameToken())), { features })).toMatch(
      /PasswordText">secret<\/wsse:Password><\/wsse:UsernameToken>/,
    );
    expect(await sent(await contract(policy(usernameToken('<sp:Nonce/>'))), { features })).toMatch(
      /PasswordText.*Nonce/,
    );
    const hashed = await contract(policy(usernameToken('<sp:HashPassword/>')));
    expect(await sent(hashed, { features })).toContain('PasswordDigest');
    const [serving, text] = [
      { features: [security({ users })] },
      { features: [security({ ...ann, passwordType: 'text' })] },
    ];
    expect(await answerTo(hashed, serving, text)).toBe('UnsupportedSecurityToken');
    expect((await refusal(hashed, text)).message).toContain('needs a digest password');
    const either = await contract(policy(choice(usernameToken('<sp:HashPassword/>'), usernameToken())));
    expect(await answerTo(either, serving, text)).toBe('served');
  });

  it('the alternative that can be met, before one that needs a waiver', async () => {
    const wsdl = await contract(policy(choice('<x:Other/>', usernameToken(), MTOM)));
    expect(await sent(wsdl, { policy: { waive: ['Other'] } })).toContain('xop+xml');
    expect(await sent(wsdl, { features: [security(ann)] })).toMatch(/^<[^>]*Envelope.*UsernameToken/s);
  });

  it('quickly, for a policy with 2^60 alternatives', async () => {
    const reference = (index: number) => `<wsp:PolicyReference URI="#p${index}"/>`;
    const levels = Array.from({ length: 60 }, (_, index) =>
      policy(reference(index + 1).repeat(2) + choice('<x:Other/>', ''), `wsu:Id="p${index}"`),
    );
    expect(
      await sent(await contract(reference(0), BINDING, levels.join('') + policy(ADDRESSING, 'wsu:Id="p60"'))),
    ).toContain(WSA);
  });

  it('no code at all for a contract without policies', async () => {
    const { write } = scratch();
    const hooks =
      'export function load(url, context, next) { if (url.includes("policy/apply")) throw new Error("loaded"); return next(url, context); }';
    const program = `import { register } from 'node:module';
      register('data:text/javascript,' + ${JSON.stringify(encodeURIComponent(hooks))});
      const { createClient, loadWsdl } = await import(${JSON.stringify(new URL('../../../src/index.ts', import.meta.url))});
      for (const xml of ${JSON.stringify([echoWsdlXml(), contractXml(policy(''))])})
        console.log(await createClient({ wsdl: await loadWsdl({ xml }), broker: 'vm://a' }).then((client) => client.close(), (error) => error.message));`;
    expect((await spawnNode(['--import', 'tsx', write('program.mjs', program)]).done).stdout).toBe(
      'undefined\nloaded\n',
    );
  });
});

describe('a policy that cannot be met', () => {
  it('is named with its line and its waiver, which then works', async () => {
    const wsdl = await contract(policy(`${ADDRESSING}<sp:AsymmetricBinding/><x:constructor/>${usernameToken()}`));
    const error = await refusal(wsdl);
    expect(error.code).toBe('UNSUPPORTED');
    expect(error.message).toMatch(/:\d+: AsymmetricBinding is not implemented/);
    expect(error.message).toContain('security({ username, password })');
    expect(error.message).toContain("policy: { waive: ['AsymmetricBinding','constructor','UsernameToken'] }");
    expect(
      await sent(wsdl, { policy: { waive: ['AsymmetricBinding', '{urn:other}constructor', 'UsernameToken'] } }),
    ).toContain(WSA);
    expect(await sent(wsdl, { policy: false })).not.toContain(WSA);
  });

  it.each(['wsp:Optional="true"', 'wsp:Ignorable="true"'])('is no obstacle with %s', async (attribute) => {
    expect(await answerTo(await contract(policy(`<x:Other ${attribute}/>`)))).toBe('served');
  });

  it.each([
    [policy('<wsp:ExactlyOne/>'), 'has no alternative'],
    [policy(nest('wsam:Addressing', '<wsam:NonAnonymousResponses/>')), 'addressing({ replyTo })'],
    [policy(usernameToken('<sp:NoPassword/>')), 'NoPassword is not implemented'],
    [policy('<wsp:PolicyReference URI="#p"/>', 'wsu:Id="p"'), 'refers to itself'],
    [policy(transportBinding()), 'TransportBinding needs TLS'],
    [policy('<rm05:RMAssertion><rm05:InactivityTimeout Milliseconds="soon"/></rm05:RMAssertion>'), 'whole number'],
  ])('says why (%#)', async (xml, message) => {
    expect((await refusal(await contract(xml))).message).toContain(message);
  });

  it('stops a service that cannot check tokens', async () => {
    const wsdl = await contract(policy(usernameToken()));
    for (const features of [[], [security({ timestamp: true })]])
      expect((await rejection(onQueue().serve({ wsdl, service: echoService, features }))).message).toContain(
        'security({ users })',
      );
  });

  it('can be mocked for a client that follows it', async () => {
    const [wsdl, queue] = [await contract(policy(usernameToken())), onQueue()];
    const mock = await mockService({
      wsdl,
      address: queue.address,
      broker: queue.broker,
      policy: { waive: ['UsernameToken'] },
    });
    onTestFinished(() => mock.close());
    await (await queue.client({ wsdl, features: [security(ann)] })).operations.echo({ text: 'a' });
    expect(mock.requests).toHaveLength(1);
  });
});

describeWith('openssl', 'a TransportBinding', () => {
  const overTls = () =>
    contract(
      policy(transportBinding('<sp:IncludeTimestamp/>') + nest('sp:SignedSupportingTokens', nest('sp:UsernameToken'))),
    );

  it('is met by TLS and security(), and keeps the password from any other address', async () => {
    const [wsdl, { ca, server }, plain] = [await overTls(), await testCertificates(), await recorder()];
    const serving = { address: 'https://127.0.0.1:0/echo', http: { tls: server }, features: [security({ users })] };
    const { url } = await serveHttp({ wsdl, service: echoService, ...serving });
    const options = { wsdl, http: { tls: { ca } }, logger: recordingLogger() };
    const client = await httpClient(url, { ...options, features: [security(ann)] });
    expect(String((await client.call('echo', { text: 'a' })).message)).toContain('Timestamp');
    expect(await rejection(client.operations.echo({ text: 'a' }, { address: plain.url }))).toMatchObject({
      code: 'TLS_FAILED',
      undelivered: true,
    });
    const moving = await httpClient('https://127.0.0.1:1/', {
      ...options,
      features: [security(ann), failover({ addresses: [plain.url, url] })],
    });
    expect(await moving.operations.echo({ text: 'b' })).toEqual({ text: 'b' });
    expect(plain.requests).toHaveLength(0);
  });

  it('is checked for each request to a mounted service', async () => {
    const { server } = await serveHttp({
      wsdl: await contract(policy(transportBinding())),
      service: echoService,
      address: 'http:mounted',
    });
    const { url } = await recorder((response, request) => server.requestListener(request, response, request.body));
    const client = await httpClient(url, { wsdl: await echoWsdl() });
    expect((await rejection(client.operations.echo({ text: '' }))).reason).toContain('needs TLS');
  });

  it('needs TLS to every broker of a list', async () => {
    const [wsdl, port] = [await contract(policy(transportBinding())), await freePort()];
    const serving = (second: string) =>
      onQueue(`failover:(ssl://127.0.0.1:${port},${second}://127.0.0.1:${port})`).serve({ wsdl, service: echoService });
    expect((await serving('amqps')).addresses).toHaveLength(1);
    expect((await rejection(serving('tcp'))).message).toContain('TransportBinding needs TLS');
  });

  it('keeps its timestamp when TLS is waived', async () => {
    expect(await sent(await overTls(), { features: [security(ann)], policy: { waive: ['TransportBinding'] } })).toMatch(
      /Timestamp.*PasswordText/s,
    );
  });
});
