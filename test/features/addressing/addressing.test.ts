import {
  type AddressingOptions,
  addressing,
  addressingFault,
  EndpointReference,
  incomingAddressing,
  loadWsdl,
  outgoingAddressing,
  SoapFault,
  SoapMessage,
} from 'soapjms';
import { describe, expect, it } from 'vitest';
import { answer, httpClient, recorder, serveHttp } from '../../http/support.js';
import { echoWsdl, echoWsdlXml } from '../../support/echo-contract.js';
import { latch, onQueue, rejection } from '../../support/endpoints.js';
import { addressed, ECHO, headersOf, LOCAL, onLoopback, postEnvelope, reference, SUBMISSION, WSA } from './support.js';

const wsdl = await echoWsdl();
const ACTION = '<a:Action>echo</a:Action>';
const ID = '<a:MessageID>urn:1</a:MessageID>';
const PING = { body: '<ping xmlns="urn:echo"><text>hi</text></ping>' };

function recordingService(before?: () => unknown) {
  const contexts: any[] = [];
  const run = async (input: any, context: any) => {
    contexts.push(context);
    await before?.();
    if (input.text === 'refuse') throw new SoapFault({ code: 'Sender', reason: 'no', detail: { refused: input } });
    if (input.text === 'crash') throw new Error('a secret');
    return input;
  };
  return { contexts, service: { echo: run, ping: run } };
}

async function httpService(options?: AddressingOptions, contract = wsdl, before?: () => unknown) {
  const { contexts, service } = recordingService(before);
  return { contexts, ...(await serveHttp({ wsdl: contract, service, features: [addressing(options)] })) };
}

describe.each(['1.0', '2004/08'] as const)('WS-Addressing %s', (version) => {
  it('relates a reply to its request, and carries reference parameters', async () => {
    const { serve, client, address } = onQueue();
    const { contexts, service } = recordingService();
    await serve({ wsdl, service, features: [addressing({ required: true, mustUnderstand: true })] });
    const endpointReference = new EndpointReference({
      address,
      version,
      referenceParameters: ['<id xmlns="urn:x">7</id>'],
    });
    const { context } = await (await client({ wsdl, address: undefined, endpointReference })).call('echo', {
      text: 'hi',
    });

    const request = contexts[0].get(incomingAddressing);
    expect(request).toMatchObject({ version, action: 'echo', to: address, replyTo: { isAnonymous: true } });
    expect(contexts[0].request.message.header('{urn:x}id').text).toBe('7');
    expect(contexts[0].referenceParameters.length).toBe(version === '1.0' ? 1 : 0);
    expect(context.get(incomingAddressing)).toMatchObject({
      version,
      action: 'urn:echo:Echo:echoResponse',
      relatesTo: [{ messageId: request.messageId }],
    });
  });

  it.each([
    ['HTTP', 'HTTP'],
    ['HTTP', 'a queue'],
    ['a queue', 'HTTP'],
    ['a queue', 'a queue'],
  ])('sends over %s and hears back over %s', async (out, back) => {
    const { serve, client, address } = onQueue();
    const features = [addressing({ allowedAddresses: (each) => onLoopback(each) || each === 'jms:queue:replies' })];
    const server = await serve({
      wsdl,
      service: recordingService().service,
      address: out === 'HTTP' ? LOCAL : address,
      features,
    });
    const replyTo = back === 'HTTP' ? LOCAL : 'jms:queue:replies';
    const caller = await client({
      wsdl,
      address: server.addresses[0],
      features: [addressing({ version, replyTo, required: true })],
    });
    const texts = ['a', 'b', 'c'].map((text) => ({ text }));
    expect(await Promise.all(texts.map((each) => caller.operations.echo(each)))).toEqual(texts);
    expect((await caller.call('echo', { text: 'a' })).context.get(incomingAddressing)?.to).toMatch(/replies$/);
    expect((await rejection(caller.operations.echo({ text: 'refuse' }))).detail).toEqual({
      refused: { text: 'refuse' },
    });
    expect((await rejection(caller.operations.echo({ text: 'crash' }))).reason).toMatch(/^The service failed/);
  });

  it('hears on a queue that its reply address is refused', async () => {
    const { serve, client } = onQueue();
    const { contexts, service } = recordingService();
    await serve({ wsdl, service, features: [addressing({ allowedAddresses: ['jms:queue:others'] })] });
    const caller = await client({ wsdl, features: [addressing({ version, replyTo: 'jms:queue:replies' })] });
    expect((await rejection(caller.operations.echo({ text: 'a' }))).reason).toContain('allowedAddresses');
    expect(contexts).toEqual([]);
  });
});

describe('a client', () => {
  async function sent(call: (client: any) => Promise<unknown>, options: any = {}, suffix = '') {
    const { url, requests } = await recorder();
    await call(await httpClient(url + suffix, { features: [addressing()], ...options }));
    return requests.map(({ body, headers }) => ({
      ...headersOf(body),
      soapAction: headers.soapaction,
      xml: String(body),
    })) as any[];
  }

  it('takes the action from the call, the contract or the default rule', async () => {
    const explicit = echoWsdlXml().replace(
      '<input message="tns:ping"',
      '$& xmlns:m="http://www.w3.org/2007/05/addressing/metadata" m:Action="urn:pinged"',
    );
    const ping = (client: any) => client.operations.ping({ text: '' });
    expect(await sent(ping, { wsdl: await loadWsdl({ xml: explicit }) })).toMatchObject([
      { Action: 'urn:pinged', soapAction: '"urn:pinged"', ReplyTo: `${WSA}/none` },
    ]);
    const bare = await loadWsdl({ xml: echoWsdlXml().replace('soapAction="ping"', '') });
    expect(await sent(ping, { wsdl: bare })).toMatchObject([{ Action: 'urn:echo:Echo:ping', soapAction: '""' }]);
    expect(await sent((client) => client.invoke(ECHO, { action: 'urn:a' }))).toMatchObject([{ Action: 'urn:a' }]);
    await expect(sent((client) => client.invoke(ECHO))).rejects.toThrow('needs an action');
  });

  it('takes headers from a call, keeps those of an envelope, and gives a reused message new ones', async () => {
    const from = new EndpointReference({ address: 'urn:me' });
    const properties = [
      outgoingAddressing.of({ action: 'urn:a', messageId: 'urn:2', from, relatesTo: [{ messageId: 'urn:0' }] }),
    ];
    expect(await sent((client) => client.invoke(ECHO, { properties }))).toMatchObject([
      { MessageID: 'urn:2', From: 'urn:me', RelatesTo: 'urn:0' },
    ]);
    const [own] = await sent((client) => client.invoke(addressed(ACTION + ID)));
    expect([own.MessageID, own.xml.match(/urn:1|urn:uuid/g), own.soapAction]).toEqual(['urn:1', ['urn:1'], '"echo"']);
    const message = SoapMessage.from(ECHO);
    const twice = await sent(async (client) => [
      await client.invoke(message, { action: 'a' }),
      await client.invoke(message, { action: 'b' }),
    ]);
    expect(twice.map((each) => [each.Action, each.xml.match(/urn:uuid/g).length])).toEqual([
      ['a', 1],
      ['b', 1],
    ]);
    expect(twice[0].MessageID).not.toBe(twice[1].MessageID);
  });

  it('sends one call to another reference', async () => {
    const other = await recorder();
    const to = new EndpointReference({ address: other.url, referenceParameters: ['<id>7</id>'] });
    expect(
      await sent((client) => client.invoke(ECHO, { action: 'a', properties: [outgoingAddressing.of({ to })] })),
    ).toEqual([]);
    expect(headersOf(other.requests[0]!.body)).toMatchObject({ To: other.url, id: '7' });
  });

  it('keeps secrets out of To', async () => {
    const [{ To }] = await sent((client) => client.invoke(ECHO, { action: 'a' }), {}, '?password=hunter2');
    expect(To).toMatch(/\/svc$/);
  });

  it('refuses a reply to another message, and one without headers if told to', async () => {
    const { url } = await recorder((response) =>
      response.writeHead(200, { 'content-type': 'text/xml' }).end(addressed('<a:RelatesTo>urn:other</a:RelatesTo>')),
    );
    await expect((await httpClient(url, { features: [addressing()] })).invoke(ECHO, { action: 'a' })).rejects.toThrow(
      'belongs to the message "urn:other"',
    );
    await expect(
      sent((client) => client.invoke(ECHO, { action: 'a' }), { features: [addressing({ required: true })] }),
    ).rejects.toThrow('no RelatesTo');
  });

  it('takes faults at an endpoint of their own', async () => {
    const { url, contexts } = await httpService({ allowedAddresses: onLoopback });
    const client = await httpClient(url, { wsdl, features: [addressing({ faultTo: LOCAL })] });
    expect(await client.operations.echo({ text: 'a' })).toEqual({ text: 'a' });
    const fault = await rejection(client.operations.echo({ text: 'refuse' }));
    expect(fault.headers.find((each: any) => each.localName === 'To').text).toBe(
      contexts[1].get(incomingAddressing).faultTo.address,
    );
  });

  it('tells the service another address than it listens on', async () => {
    const { serve, client } = onQueue();
    const { contexts, service } = recordingService();
    const replyTo = { listen: 'jms:queue:replies', address: 'jms:queue:replies?priority=7' };
    await serve({ wsdl, service, features: [addressing({ allowedAddresses: [replyTo.address] })] });
    const { context } = await (await client({ wsdl, features: [addressing({ replyTo })] })).call('echo', { text: 'a' });
    expect([contexts[0].get(incomingAddressing).replyTo.address, context.response.jms?.priority]).toEqual([
      replyTo.address,
      7,
    ]);
  });

  it('hears on a queue that its reply could not be sent', async () => {
    const { serve, client } = onQueue();
    const broken = await recorder((response) => response.writeHead(500).end());
    await serve({
      wsdl,
      service: recordingService().service,
      features: [addressing({ allowedAddresses: onLoopback })],
    });
    const caller = await client({ wsdl, features: [addressing({ replyTo: { listen: LOCAL, address: broken.url } })] });
    await expect(caller.operations.echo({ text: 'a' })).rejects.toThrow('was handled, but its reply could not be sent');
  });

  it('times out without a reply, and counts the late one', async () => {
    const gate = latch();
    const { url } = await httpService({ allowedAddresses: onLoopback }, wsdl, () => gate.opened);
    const client = await httpClient(url, { wsdl, features: [addressing({ replyTo: LOCAL })] });
    await expect(client.operations.echo({ text: 'a' }, { timeout: 1000 })).rejects.toMatchObject({ code: 'TIMEOUT' });
    gate.open();
    await expect.poll(() => client.stats.lateReplies).toBe(1);
  });
});

describe('a service', () => {
  it('answers 202 before the operation ends, then replies with the parameters of ReplyTo', async () => {
    const gate = latch();
    const replies = await recorder();
    const { url } = await httpService({ allowedAddresses: [replies.url] }, wsdl, () => gate.opened);
    const replyTo = reference(
      'ReplyTo',
      replies.url,
      '<a:ReferenceParameters><ticket>9</ticket></a:ReferenceParameters>',
    );
    expect(await postEnvelope(url, addressed(ACTION + ID + replyTo))).toMatchObject({ status: 202, text: '' });
    gate.open();
    await expect.poll(() => replies.requests.length).toBe(1);
    expect(headersOf(replies.requests[0]!.body)).toMatchObject({ RelatesTo: 'urn:1', To: replies.url, ticket: '9' });
    expect(String(replies.requests[0]!.body)).toContain('IsReferenceParameter="true"');
  });

  it('follows no redirect from an allowed address', async () => {
    const elsewhere = await recorder();
    const replies = await recorder((response) => response.writeHead(307, { location: elsewhere.url }).end());
    const { url, server } = await httpService({ allowedAddresses: [replies.url] });
    await postEnvelope(url, addressed(ACTION + ID + reference('ReplyTo', replies.url)));
    await expect.poll(() => server.stats.undeliverableReplies).toBe(1);
    expect(elsewhere.requests).toEqual([]);
  });

  it('sends the failure of a one-way operation to FaultTo, and discards a reply to none', async () => {
    const faults = await recorder((response) => answer(response));
    const { url, contexts } = await httpService({ allowedAddresses: [faults.url] });
    await postEnvelope(
      url,
      addressed(`<a:Action>ping</a:Action>${ID}${reference('FaultTo', faults.url)}`, {
        body: PING.body.replace('hi', 'crash'),
      }),
    );
    expect(headersOf(faults.requests[0]!.body)).toMatchObject({ RelatesTo: 'urn:1', Action: `${WSA}/soap/fault` });
    expect(String(faults.requests[0]!.body)).not.toContain('secret');
    expect(await postEnvelope(url, addressed(ACTION + reference('ReplyTo', `${WSA}/none`)))).toMatchObject({
      status: 202,
    });
    expect(contexts.length).toBe(2);
  });

  it('gives a declared fault its action', async () => {
    const { url } = await httpService();
    const { text } = await postEnvelope(url, addressed(ACTION + ID, { body: ECHO.replace('hi', 'refuse') }));
    expect(headersOf(text).Action).toBe('urn:echo:Echo:echo:Fault:refused');
  });

  const invalid = (name: string) => ['InvalidAddressingHeader', name];
  const unreachable = 'jms:queue:elsewhere';
  describe.each(['1.1', '1.2'] as const)('in SOAP %s', (soap) => {
    it.each<[string[], string, AddressingOptions?]>([
      [['MessageAddressingHeaderRequired'], '', { required: true }],
      [['MessageAddressingHeaderRequired'], ID],
      [['MessageAddressingHeaderRequired'], ACTION],
      [['ActionNotSupported'], `<a:Action>other</a:Action>${ID}`],
      [invalid('InvalidCardinality'), ACTION + ACTION + ID],
      [invalid('MissingAddressInEPR'), `${ACTION}${ID}<a:ReplyTo/>`],
      [
        invalid('InvalidEPR'),
        ACTION +
          ID +
          reference('ReplyTo', `${WSA}/anonymous`, `<a:ReferenceParameters>${ACTION}</a:ReferenceParameters>`),
      ],
      [invalid('OnlyAnonymousAddressSupported'), ACTION + ID + reference('ReplyTo', unreachable)],
      [
        invalid('OnlyAnonymousAddressSupported'),
        ACTION + ID + reference('ReplyTo', unreachable),
        { responses: 'anonymous', allowedAddresses: [unreachable] },
      ],
      [invalid('InvalidAddress'), ACTION + ID + reference('FaultTo', unreachable), { allowedAddresses: [] }],
      [invalid('OnlyNonAnonymousAddressSupported'), ACTION + ID, { responses: 'non-anonymous', allowedAddresses: [] }],
    ])('refuses with %s: %s', async (codes, headers, options) => {
      const { url, contexts } = await httpService(options, await echoWsdl({ version: soap }));
      const { text } = await postEnvelope(url, addressed(headers, { soap }));
      const fault = SoapMessage.from(text).fault as SoapFault;
      const names = codes.map((code) => `{${WSA}}${code}`);
      expect([fault.code, ...fault.subcodes]).toEqual(soap === '1.1' ? names.slice(-1) : ['Sender', ...names]);
      expect(text).toMatch(soap === '1.1' ? /FaultDetail.*Problem/ : /Detail>.*Problem/);
      if (headers.includes(ID)) expect(headersOf(text)).toMatchObject({ RelatesTo: 'urn:1', Action: `${WSA}/fault` });
      expect(contexts).toEqual([]);
    });
  });

  it('refuses a SOAP action that differs, and uses the faults of the member submission', async () => {
    const { url } = await httpService();
    expect((await postEnvelope(url, addressed(ACTION + ID), { soapaction: '"ping"' })).text).toContain(
      'ActionMismatch',
    );
    expect((await postEnvelope(url, addressed(ID, { wsa: SUBMISSION }))).text).toContain(
      'MessageInformationHeaderRequired',
    );
    expect((await postEnvelope(url, addressed(ACTION + ID + ID, { wsa: SUBMISSION }))).text).toContain(
      'InvalidMessageInformationHeader',
    );
  });

  it('takes only the version it is told to, and requests without headers unless they are required', async () => {
    const { url } = await httpService({ version: '2004/08', required: true });
    expect((await postEnvelope(url, addressed(ACTION + ID))).status).toBe(500);
    expect((await postEnvelope((await httpService()).url, addressed(''))).text).not.toContain('Header');
  });

  it('refuses a repeated id, unless the first request failed', async () => {
    const { url, server, contexts } = await httpService({ refuseDuplicates: true });
    expect((await postEnvelope(url, addressed(ACTION + ID))).status).toBe(200);
    expect((await postEnvelope(url, addressed(ACTION + ID))).text).toContain('DuplicateMessageID');
    const failing = addressed('<a:Action>ping</a:Action><a:MessageID>urn:2</a:MessageID>', {
      body: PING.body.replace('hi', 'crash'),
    });
    for (const _ of [1, 2]) await postEnvelope(url, failing);
    expect([contexts.length, server.stats.duplicates]).toEqual([3, 1]);
  });

  it('lets a provider choose its action, echo a whole message, or name the standard faults', async () => {
    const invoke = (message: SoapMessage, context: any) => {
      if (context.action === 'gone') throw addressingFault('DestinationUnreachable', 'Gone.');
      if (context.action === 'named') context.set(outgoingAddressing, { action: 'urn:answer' });
      return message;
    };
    const { url } = await serveHttp({ provider: { mode: 'message', invoke }, features: [addressing()] });
    const client = await httpClient(url, { features: [addressing({ required: true })] });
    const actionOf = async (action: string) =>
      (await client.invoke(ECHO, { action })).context.get(incomingAddressing)?.action;
    expect([await actionOf('ask'), await actionOf('named')]).toEqual(['askResponse', 'urn:answer']);
    expect((await rejection(actionOf('gone'))).code).toBe(`{${WSA}}DestinationUnreachable`);
  });
});

it('refuses options that are misspelt, misplaced or pointless', async () => {
  const { serve, client } = onQueue();
  expect(() => addressing({ replyto: LOCAL } as any)).toThrow('replyTo');
  expect(() => addressing({ responses: 'non-anonymous' })).toThrow('needs `allowedAddresses`');
  await expect(client({ features: [addressing({ refuseDuplicates: true })] })).rejects.toThrow('is for a service');
  await expect(client({ soapVersion: 'none', features: [addressing()] })).rejects.toThrow('needs SOAP');
  await expect(
    serve({ wsdl, service: recordingService().service, features: [addressing({ replyTo: LOCAL })] }),
  ).rejects.toThrow('is for a client');
});
