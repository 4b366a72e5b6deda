import { gunzipSync, gzipSync } from 'node:zlib';
import { createClient, type ServeOptions, SoapMessage } from 'soapjms';
import { describe, expect, it } from 'vitest';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import { uniqueName } from '../../src/testing/names.js';
import { type EchoContract, echoService, echoWsdl } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';
import { envelope, rawJms, textOf } from './raw-jms.js';

const MEDIA_TYPES = { '1.1': 'text/xml; charset=UTF-8', '1.2': 'application/soap+xml; charset=UTF-8' };
const ECHO = '<echo xmlns="urn:echo"><text>test</text></echo>';
type Version = keyof typeof MEDIA_TYPES;

const baselineOf = (version: Version, address: string) => ({
  SOAPJMS_bindingVersion: '1.0',
  SOAPJMS_contentType: MEDIA_TYPES[version],
  SOAPJMS_requestURI: address,
  SOAPJMS_soapAction: 'echo',
});

/** The cases of the W3C SOAP over JMS test suite, by their numbers there, and the subcodes that it leaves out. */
export function describeW3cCases(broker: BrokerSettings) {
  async function setUp(contract: EchoContract & { query?: string } = {}) {
    const site = onQueue(broker);
    const address = `jms:jndi:dynamicQueues/${site.queue}`;
    const wsdl = await echoWsdl({ ...contract, address: `${address}${contract.query ? `?${contract.query}` : ''}` });
    const common = { wsdl, address: undefined };
    return {
      ...site,
      address,
      raw: await rawJms(broker),
      client: (jms?: any) => site.client({ ...common, jms }),
      serve: (service: any = echoService, options: ServeOptions<any> = {}) =>
        site.serve({ ...common, service, ...options }),
    };
  }

  describe('successful exchanges', () => {
    it.each([
      ['0001', '1.1', 'bytes'],
      ['0003', '1.1', 'text'],
      ['0101', '1.2', 'bytes'],
    ] as const)(
      '%s: a one-way request in SOAP %s as %s has the baseline and no JMSReplyTo',
      async (_id, version, messageType) => {
        const { raw, client, queue, address } = await setUp({ version });
        const requests = await raw.listen(queue);
        await (await client({ messageType })).operations.ping({ text: 'test' });

        const request = await requests.next();
        expect(request).toMatchObject({ persistent: true, priority: 4, expiration: 0 });
        expect(request.replyTo).toBeUndefined();
        expect(typeof request.body === 'string').toBe(messageType === 'text');
        expect(request.properties).toMatchObject({
          SOAPJMS_bindingVersion: '1.0',
          SOAPJMS_requestURI: address,
          SOAPJMS_soapAction: 'ping',
        });
        expect(String(request.properties.SOAPJMS_contentType).replace('; action="ping"', '')).toBe(
          MEDIA_TYPES[version],
        );
        expect(SoapMessage.from(textOf(request))).toMatchObject({ version, payloadName: '{urn:echo}ping' });
      },
    );

    it.each([
      ['0002', '1.1', 'bytes'],
      ['0004', '1.1', 'text'],
      ['0102', '1.2', 'bytes'],
    ] as const)(
      "%s: the reply in SOAP %s has the request's type (%s) and correlation id",
      async (_id, version, messageType) => {
        const { client, serve, address } = await setUp({ version });
        let sent: any;
        await serve({
          ...echoService,
          echo: (input: any, context: any) => ((sent = context.request.transportHeaders), input),
        });

        const { value, context } = await (await client({ messageType })).call(
          'echo',
          { text: 'test' },
          { jms: { correlationId: 'Correlator0002' } },
        );
        expect(value).toEqual({ text: 'test' });
        expect(sent.SOAPJMS_contentType.includes('action="echo"')).toBe(version === '1.2');
        expect(context.response.jms).toMatchObject({
          correlationId: 'Correlator0002',
          messageType,
          deliveryMode: 'PERSISTENT',
          priority: 4,
          expiration: 0,
        });
        expect(context.response.transportHeaders).toMatchObject({
          SOAPJMS_bindingVersion: '1.0',
          SOAPJMS_requestURI: address,
          SOAPJMS_contentType: MEDIA_TYPES[version],
        });
        expect(context.response.transportHeaders.SOAPJMS_isFault).toBeUndefined();
      },
    );

    const [P, NP] = ['PERSISTENT', 'NON_PERSISTENT'];
    const prefix = uniqueName('replies');
    const set = (deliveryMode: string, timeToLive: number, priority: number, reply?: string) => ({
      deliveryMode,
      timeToLive,
      priority,
      ...(reply && { replyToName: `dynamicQueues/${prefix}.${reply}` }),
    });
    const query = (...all: object[]) =>
      all.flatMap((each) => Object.entries(each).map((pair) => pair.join('='))).join('&');
    const target = { targetService: 'EchoPort' };

    it.each<[string, EchoContract & { query?: string }, object | undefined, any]>([
      [
        '0005',
        { query: query(set(NP, 3600000, 5, '5'), target) },
        undefined,
        { ...set(NP, 3600000, 5, '5'), ...target },
      ],
      ['0006', { binding: set(NP, 7200000, 6, '6') }, undefined, set(NP, 7200000, 6, '6')],
      ['0008', {}, set(NP, 14400000, 8, '8'), set(NP, 14400000, 8, '8')],
      [
        '0009',
        { query: query(set(P, 3600000, 1, '91'), target), binding: set(P, 7200000, 2, '92') },
        set(NP, 10800000, 3, '93'),
        { ...set(NP, 10800000, 3, '93'), ...target },
      ],
      [
        '0010',
        { query: query(set(P, 3600000, 1, '101')), binding: set(NP, 7200000, 2, '102') },
        undefined,
        set(P, 3600000, 1, '101'),
      ],
      [
        '0011',
        { query: query(set(P, 3600000, 1, '111'), set(NP, 7200000, 2, '112')) },
        undefined,
        set(NP, 7200000, 2, '112'),
      ],
      ['0012', {}, undefined, set(P, 0, 4)],
      [
        '0013',
        { query: query(set(P, 360000, 5)), port: { priority: 4 }, service: { deliveryMode: NP } },
        undefined,
        set(P, 360000, 5),
      ],
      [
        '0014',
        { port: { deliveryMode: P, timeToLive: 3600000 }, service: { deliveryMode: NP, priority: 5 } },
        undefined,
        set(P, 3600000, 5),
      ],
    ])('%s: the strongest scope decides each setting', async (_id, contract, environment, expected) => {
      const { client, serve, address } = await setUp(contract);
      let seen: any;
      await serve({ ...echoService, echo: (input: any, context: any) => ((seen = context.request.jms), input) });
      const before = Date.now();
      const { value, context } = await (await client(environment)).call('echo', { text: 'test' });

      expect(value).toEqual({ text: 'test' });
      const { deliveryMode, priority, timeToLive, replyToName, targetService } = expected;
      expect(seen).toMatchObject({ deliveryMode, priority, targetService, requestUri: address });
      expect(context.response.jms).toMatchObject({ deliveryMode, priority });
      if (replyToName) expect(seen.replyTo).toEqual({ kind: 'queue', name: replyToName.split('/')[1] });
      else expect(seen.replyTo.name).not.toContain(prefix);
      if (timeToLive === 0) expect(seen.expiration).toBe(0);
      // RabbitMQ carries a relative time to live and timestamps in seconds.
      else
        expect(Math.abs(seen.expiration - timeToLive - (before + Date.now()) / 2)).toBeLessThan(
          Date.now() - before + 1000,
        );
    });
  });

  const declared = (version: Version) => `<?xml version="1.0" encoding="UTF-8"?>${envelope(ECHO, version)}`;
  const both = (id: string, subcode: string, defect: (version: Version, address: string) => any, query?: string) =>
    (['1.1', '1.2'] as const).map((version) => ({
      id: id.replace('?', version === '1.1' ? '0' : '1'),
      version,
      subcode,
      defect,
      query,
    }));

  describe('faults', () => {
    const cases = [
      ...both('1?01', 'unrecognizedBindingVersion', (version) => ({
        body: Buffer.from(declared(version)),
        SOAPJMS_bindingVersion: '0.3',
      })),
      ...both('1?03', 'contentTypeMismatch', () => ({ SOAPJMS_contentType: 'text/plain; charset=UTF-8' })),
      ...both('1?03, as amended', 'contentTypeMismatch', (version) => ({
        SOAPJMS_contentType: MEDIA_TYPES[version].replace('8', '16'),
      })),
      ...both('1?03, as amended, in bytes', 'contentTypeMismatch', (version) => ({
        body: Buffer.from(declared(version).replace('UTF-8', 'ISO-8859-1')),
      })),
      ...both('1?04', 'malformedRequestURI', (_, address) => ({
        SOAPJMS_requestURI: address.replace('jndi', 'domain'),
      })),
      ...both('1?05', 'mismatchedSoapAction', () => ({
        SOAPJMS_contentType: `${MEDIA_TYPES['1.2']}; action="echo"`,
        SOAPJMS_soapAction: 'ping',
      })).slice(1),
      ...both('1?06', 'missingContentType', () => ({ SOAPJMS_contentType: undefined })),
      ...both('1?07', 'missingRequestURI', () => ({ SOAPJMS_requestURI: undefined })),
      ...both('1?08', 'targetServiceNotAllowedInRequestURI', (_, address) => ({
        SOAPJMS_requestURI: `${address}?targetService=EchoPort`,
      })),
      ...both('no action', 'missingSoapAction', () => ({ SOAPJMS_soapAction: undefined })),
      ...both('no target', 'missingTargetService', () => ({}), 'targetService=EchoPort'),
      ...both('unknown coding', 'contentEncodingNotSupported', () => ({ SOAPJMS_contentEncoding: 'compress' })),
      ...(broker.url.startsWith('vm:')
        ? both('1?02', 'unsupportedJMSMessageFormat', () => ({ body: { type: 'stream', native: undefined } }))
        : []),
    ];

    it.each(cases)('$id: $subcode in SOAP $version', async ({ version, subcode, defect, query }) => {
      const { raw, serve, queue, address } = await setUp({ version, query });
      let ran = false;
      await serve({ ...echoService, echo: () => (ran = true) });
      const { body = declared(version), ...given } = { ...baselineOf(version, address), ...defect(version, address) };
      const properties: any = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));

      const reply = await raw.request(queue, { body, properties });
      const name = `{http://www.w3.org/2010/soapjms/}${subcode}`;
      const { code, subcodes } = SoapMessage.from(textOf(reply)).fault!;
      expect({ code, subcodes }).toEqual(
        version === '1.1' ? { code: name, subcodes: [] } : { code: 'Sender', subcodes: [name] },
      );
      expect(reply.correlationId).toBe('raw-1');
      expect(typeof reply.body === 'string').toBe(typeof body === 'string');
      expect(String(reply.properties.SOAPJMS_isFault)).toBe('true');
      expect(reply.properties).toMatchObject({
        SOAPJMS_bindingVersion: '1.0',
        SOAPJMS_contentType: MEDIA_TYPES[version],
        SOAPJMS_requestURI: properties.SOAPJMS_requestURI ?? address,
      });
      expect(ran).toBe(false);
    });

    it.each([
      ['1009', '1.1'],
      ['1109', '1.2'],
    ] as const)('%s: an unknown variant is refused before anything is sent', async (_id, soapVersion) => {
      const error = await rejection(createClient({ address: 'jms:XXXX:dynamicQueues/q', broker, soapVersion }));
      expect(error.code).toBe('UNSUPPORTED_LOOKUP_VARIANT');
    });
  });

  describe('content types', () => {
    it.each(['ISO-8859-1', 'utf-16'])('ignores that a TextMessage declares %s', async (encoding) => {
      const { raw, serve, queue, address } = await setUp();
      await serve();
      const reply = await raw.request(queue, {
        body: declared('1.1').replace('UTF-8', encoding).replace('test', 'Grüße'),
        properties: baselineOf('1.1', address),
      });
      expect(textOf(reply)).toContain('>Grüße<');
    });

    it("repeats the action of a reply's content type in SOAPJMS_soapAction", async () => {
      const { raw, serve, queue, address } = await setUp({ version: '1.2' });
      await serve(echoService, {
        interceptors: [{ out: (message) => void (message.contentType += '; action="echoed"') }],
      });
      const reply = await raw.request(queue, { body: declared('1.2'), properties: baselineOf('1.2', address) });
      expect(reply.properties.SOAPJMS_soapAction).toBe('echoed');
    });
  });

  describe('content encoding', () => {
    it('compresses no MIME package, but reads a compressed one', async () => {
      const { raw, serve, queue, address } = await setUp();
      await serve(echoService, { mtom: true });
      const message = SoapMessage.from(envelope(ECHO));
      message.mtom = true;
      const { body, contentType } = message.encode();
      const reply = await raw.request(queue, {
        body: gzipSync(body),
        properties: {
          ...baselineOf('1.1', address),
          SOAPJMS_contentType: contentType,
          SOAPJMS_contentEncoding: 'gzip',
        },
      });
      expect(reply.properties.SOAPJMS_contentEncoding).toBeUndefined();
      expect(textOf(reply)).toMatch(/^--uuid:.*echoResponse/s);
    });

    it('compresses a request on demand, and reads a compressed reply', async () => {
      const { raw, client, queue } = await setUp();
      const requests = await raw.listen(queue);
      const call = (await client({ gzip: true })).operations.echo({ text: 'zip' });
      const request = await requests.next();
      expect(request.properties.SOAPJMS_contentEncoding).toBe('gzip');
      expect(gunzipSync(request.body as Uint8Array).toString()).toContain('zip');
      const body = gzipSync(envelope('<echoResponse xmlns="urn:echo"><text>unzip</text></echoResponse>'));
      await raw.reply(request, { body, properties: { SOAPJMS_contentEncoding: 'gzip' } });
      expect(await call).toEqual({ text: 'unzip' });
    });

    it('answers gzip with gzip, and takes "identity" for none', async () => {
      const { raw, serve, queue } = await setUp();
      await serve();
      const zipped = await raw.request(queue, {
        body: gzipSync(envelope(ECHO)),
        properties: { SOAPJMS_contentEncoding: 'gzip' },
      });
      expect(gunzipSync(zipped.body as Uint8Array).toString()).toContain('echoResponse');
      const plain = await raw.request(queue, {
        body: envelope(ECHO),
        properties: { SOAPJMS_contentEncoding: 'identity' },
      });
      expect(textOf(plain)).toContain('echoResponse');
      expect(plain.properties.SOAPJMS_contentEncoding).toBeUndefined();
    });
  });
}
