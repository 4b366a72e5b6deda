import * as api from 'soapjms';
import * as testing from 'soapjms/testing';
import { expect, it } from 'vitest';
import { echoWsdl } from '../support/echo-contract.js';
import { echo, onQueue } from '../support/endpoints.js';

const PING = '<ping xmlns="urn:demo"/>';
const HTTP = { address: 'http://127.0.0.1:1/', broker: undefined };
const HTTPS = { ...HTTP, address: 'https://127.0.0.1:1/' };
const { addressing, failover, xs } = api as any;

const client = (options: any) => onQueue().client(options);
const service = (options: any) => onQueue().serve({ provider: echo, ...options });
const call = async (options: any) => (await client({})).invokeOneWay(PING, options);
const broker = (options: any) => client({ broker: { url: 'vm://misspelt', ...options } });
const feature = (make: () => unknown) => async () => client({ features: [make()] });
const bridge = (options: any) =>
  api.startBridge({ listen: 0, broker: 'vm://misspelt', routes: { '/a': 'jms:queue:a' }, ...options });
const route = (options: any) => bridge({ routes: { '/a': { address: 'jms:queue:a', ...options } } });
const forward = (options: any) => bridge({ forwards: { a: { from: 'jms:queue:a', to: HTTP.address, ...options } } });
const define = (options: any) =>
  api.defineService({ name: 'S', namespace: 'urn:s', operations: { a: { input: {} } }, ...options });
const use =
  (name: string, ...given: unknown[]) =>
  () =>
    (({ ...api, ...testing }) as any)[name](...given);
const attachment = { contentId: 'a', contentType: 'text/plain', data: Buffer.from('a') };

it.each<[string, string, () => unknown]>([
  ['broker', 'heartbeat', () => broker({ hartbeat: 1 })],
  ['broker.reconnect', 'maxAttempts', () => broker({ reconnect: { maxAtempts: 1 } })],
  ['broker.tls', 'servername', () => broker({ url: 'ssl://127.0.0.1:1', tls: { serverName: 'a' } })],
  ['jms', 'priority', () => client({ jms: { prority: 1 } })],
  ['jndi', 'resolver', () => client({ jndi: { names: {}, resolvr: () => {} } })],
  ['a JNDI binding', 'queue', () => client({ address: 'jms:jndi:a', jndi: { names: { a: { queu: 'a' } } } })],
  ['http', 'connectTimeout', () => client({ ...HTTP, http: { conectTimeout: 1 } })],
  ['http.tls', 'passphrase', () => client({ ...HTTPS, http: { tls: { passPhrase: 'a' } } })],
  ['credentials', 'username', () => client({ credentials: { userName: 'a', password: 'b' } })],
  ['policy', 'waive', () => client({ policy: { wave: [] } })],
  ['logLevels', 'broker', () => client({ logLevels: { brokr: 'info' } })],
  ['a handler', 'headers', () => client({ handlers: [{ header: ['{urn:a}b'] }] })],
  ['an interceptor', 'outFault', () => client({ interceptors: [{ outfault() {} }] })],
  ['a feature', 'handlers', () => client({ features: [{ name: 'a', handler: [] }] })],
  ['retry', 'maxDelay', () => service({ retry: { maxDely: 1 } })],
  ['provider', 'oneWay', () => service({ provider: { ...echo, oneway: true } })],
  ["a call's jms", 'timeToLive', () => call({ jms: { timeToLife: 1 } })],
  ["a call's http", 'query', async () => (await client(HTTP)).invoke(PING, { http: { qery: 'a' } } as any)],
  ['an attachment', 'headers', () => call({ attachments: [{ ...attachment, header: {} }] })],
  ['close()', 'timeout', async () => (await client({})).close({ timout: 1 } as any)],
  ['loadWsdl()', 'catalog', use('loadWsdl', 'a.wsdl', { catalogue: 'a' })],
  ["a WSDL's source", 'location', use('loadWsdl', { xml: '<a/>', locaton: 'a' })],
  ['wsdl.port()', 'address', async () => (await echoWsdl()).port(undefined, { adress: 'a' } as any)],
  ['defineService()', 'soapVersion', () => define({ soapversion: '1.2' })],
  ['its ports', 'http', () => define({ ports: { htp: 'a' } })],
  ['its operation', 'output', () => define({ operations: { a: { input: {}, ouput: {} } } })],
  ['xs.restrict()', 'maxLength', () => xs.restrict(xs.string, { maxLenght: 1 })],
  ['xs.array()', 'max', () => xs.array(xs.string, { maxx: 1 })],
  ['xs.object()', 'name', () => xs.object({}, { nme: 'a' })],
  ['parseXml()', 'doctype', use('parseXml', '<a/>', { docType: 'allow' })],
  ['SoapFault', 'subcodes', () => new api.SoapFault({ code: 'Sender', reason: '', subCodes: [] } as any)],
  ['findHeaders()', 'roles', () => api.SoapMessage.from(PING).findHeaders('a', { role: [] } as any)],
  ['formatJmsUri()', 'parameters', use('formatJmsUri', { variant: 'queue', destination: 'a', paramters: {} })],
  ['EndpointReference', 'metadata', () => new api.EndpointReference({ address: 'urn:a', metaData: [] } as any)],
  ['addressing()', 'replyTo', feature(() => addressing({ replyto: 'a' }))],
  ['its replyTo', 'address', feature(() => addressing({ replyTo: { listen: 'jms:queue:a', adress: 'a' } }))],
  ['its refuseDuplicates', 'retention', () => addressing({ refuseDuplicates: { retension: 1 } })],
  ['failover()', 'strategy', feature(() => failover({ stratgy: 'random' }))],
  ['its replica', 'broker', feature(() => failover({ addresses: [{ address: 'jms:queue:b', brokr: 'vm://b' }] }))],
  [
    "its replica's jms",
    'priority',
    feature(() => failover({ addresses: [{ address: 'jms:queue:b', jms: { prority: 1 } }] })),
  ],
  ['security()', 'timestamp', use('security', { timeStamp: true })],
  ['reliableMessaging()', 'inOrder', use('reliableMessaging', { inorder: true })],
  ['duplicateDetection()', 'retention', use('duplicateDetection', { retension: 1 })],
  ['logging()', 'mask', use('logging', { masks: [] })],
  ['tracing()', 'tracerProvider', use('tracing', { traceProvider: {} })],
  ['statefulService()', 'idleTimeout', use('statefulService', { idleTimout: 1 })],
  ['its export()', 'address', () => api.statefulService().export({}, { adress: 'a' } as any)],
  ['instanceResolver()', 'dispose', use('instanceResolver', { resolve() {}, dispos() {} })],
  ['loadHandlerChain()', 'classes', use('loadHandlerChain', 'a.xml', { clases: {} })],
  ['listDeadLetters()', 'filter', use('listDeadLetters', { address: 'jms:queue:a', filtr: 1 })],
  ['replayDeadLetters()', 'republish', use('replayDeadLetters', { address: 'jms:queue:a', rePublish: 1 })],
  ['startBridge()', 'config', () => bridge({ confg: 'a' })],
  ["a bridge's broker", 'maxDelay', () => bridge({ broker: { reconnect: { maxDely: 1 } } })],
  ["a bridge's tracing", 'tracerProvider', () => bridge({ tracing: { traceProvider: {} } })],
  ["a route's jms", 'priority', () => route({ jms: { prority: 1 } })],
  ["a route's auth", 'bearer', () => route({ auth: { barer: ['a'] } })],
  ["a forward's http", 'maxRedirects', () => forward({ http: { maxRedirect: 1 } })],
  ['mockService()', 'replies', async () => testing.mockService({ wsdl: await echoWsdl(), replys: {} } as any)],
  ['startBroker()', 'memoryLimit', use('startBroker', 'memory', { memorylimit: 1 })],
  ['xmlDifference()', 'ignore', use('xmlDifference', PING, PING, { ignor: [] })],
])('refuses a misspelt option of %s, and offers %s', async (_, right, attempt) => {
  await expect((async () => attempt())()).rejects.toThrow(`Did you mean "${right}"?`);
});

it('refuses a path in place of the authorities to trust, which Node would pass over', async () => {
  await expect(client({ ...HTTPS, http: { tls: { ca: 'ca.pem' } } })).rejects.toThrow(/tls\.ca .* not paths/);
});
