import { expect, it } from 'vitest';
import { COMMANDS } from '../../src/cli/run.js';
import { freePort } from '../../src/testing/brokers/ports.js';
import { onQueue } from '../support/endpoints.js';
import { ORDERS_WSDL, scratch, soapjms, startCommand } from './support.js';

const FILES: Record<string, string | Buffer> = {
  'page.wsdl':
    '<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>Sign in</title></head><body><br></body></html>',
  'latin1.xml': Buffer.from('<a>é</a>', 'latin1'),
  'broken.xml': '<a>\n<b></a>',
  'empty.xml': '\n',
  'order.json': '{"id": 1}',
  'store.jks': Buffer.from([0xfe, 0xed, 0xfe, 0xed]),
};
const SOAP_12 = '<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Body><a/></Body></Envelope>';
const GET_ORDER = '<getOrder xmlns="urn:example:orders"><id>1</id></getOrder>';
const raw = ['call', 'jms:queue:q', '-b', 'vm://mistakes'];
const typed = ['call', ORDERS_WSDL, '-b', 'vm://mistakes'];

it.each<[string, string[], RegExp]>([
  ['a misspelt command', ['cal'], /Did you mean call/],
  ['a misspelt flag', [...raw, '--timeuot', '5'], /Did you mean --timeout/],
  ['a duration with a unit', [...raw, '--timeout', '5s'], /--timeout must be a number of milliseconds/],
  ['no request', raw, /Give --data FILE/],
  ['a missing file', [...raw, '-d', 'nowhere.xml'], /"nowhere.xml": there is no such file. Check the path/],
  ['an empty file', [...raw, '-d', 'empty.xml'], /empty.xml is empty/],
  ['broken XML', [...raw, '-d', 'broken.xml'], /broken.xml: .*line 2/],
  ['an unmarked code page', [...raw, '-d', 'latin1.xml'], /line 1.*--encoding windows-1252/],
  ['JSON as --data', [...raw, '-d', 'order.json'], /give a WSDL, an operation and --json/],
  ['JSON without a WSDL', [...raw, '-j', '{}'], /needs a WSDL and an operation/],
  ['an operation without a WSDL', [...raw, 'getOrder'], /this address as --address/],
  ['standard input twice', [...typed, 'getOrder', '-j', '-', '--header-json', '-'], /Only one argument can be "-"/],
  ['no broker', ['call', 'jms:queue:q', '-d', '<a/>'], /Give its URL as --broker tcp:/],
  ['a broker as the address', ['call', 'tcp://localhost:1', '-d', '<a/>'], /give it as --broker, and an address/],
  ['a broker for HTTP', ['call', 'http://127.0.0.1:1', '-d', '<a/>', '-b', 'vm://x'], /--broker is for jms: addresses/],
  ['an unknown JNDI name', ['call', 'jms:jndi:Orders', '-d', '<a/>', '-b', 'vm://x'], /--jndi/],
  ['a bad JMS setting', [...raw, '-d', '<a/>', '--jms', 'priority=11'], /--jms priority must be .* 0 to 9/],
  ['a misspelt JMS setting', [...raw, '-d', '<a/>', '--jms', 'priorty=1'], /Did you mean "priority"/],
  ['a limit', [...raw, '-d', '<a><b><c/></b></a>', '--limit', 'depth=1'], /raise --limit depth/],
  ['TLS flags for a plain URL', [...raw, '-d', '<a/>', '--tls-insecure'], /TLS flag is given, but vm:/],
  ['a Java key store', [...raw, '-d', '<a/>', '--tls-ca', 'store.jks'], /needs a PEM file.*keytool/],
  ['an HTML page as the WSDL', ['call', 'page.wsdl', 'a'], /page.wsdl.*(HTML|html).*\?wsdl/],
  ['a missing WSDL', ['inspect', 'nowhere.wsdl'], /no such file. Check the path/],
  ['a bare queue name', ['call', 'shop.orders', '-d', '<a/>'], /write jms:queue:shop.orders/],
  ['an address as the WSDL', ['mock', 'jms:queue:q'], /A WSDL is needed here/],
  ['no operation', typed, /Name the operation.*placeOrder, getOrder, cancelOrder/],
  ['a misspelt operation', [...typed, 'getOdrer'], /Did you mean "getOrder"/],
  ['a misspelt port', [...typed, '--port', 'Order'], /Did you mean "Orders"/],
  ['bad JSON', [...typed, 'getOrder', '-j', '{id: 1}'], /--json: This is not valid JSON.*double quotes/],
  ['a file as JSON text', [...typed, 'getOrder', '-j', 'order.json'], /write --json @.*order.json/],
  ['a wrong key', [...typed, 'getOrder', '-j', '{"Id": 1}'], /"id".*soapjms sample WSDL getOrder --json/],
  ['header parts that are no object', [...typed, 'getOrder', '-j', '{"id":1}', '--header-json', '5'], /--header-json/],
  ["another operation's XML", [...typed, 'cancelOrder', '-d', GET_ORDER], /getOrder/],
  ['the wrong SOAP version', [...typed, '-d', SOAP_12], /SOAP 1.2, and the port Orders has 1.1/],
  ['a canned reply that is wrong', ['mock', ORDERS_WSDL, '--reply', 'getOrder=order.json'], /order.json: .*status/],
  ['a WSDL to serve', ['serve', ORDERS_WSDL], /run: soapjms mock/],
  ['a missing module', ['serve', 'nowhere.mjs'], /no such file/],
])('%s gives status 2 and the next step', async (_name, argv, advice) => {
  const { write } = scratch();
  const real = argv.map((each) =>
    each.replace(/\w+\.\w+$/, (name) => (name in FILES ? write(name, FILES[name]!) : name)),
  );
  const { status, stdout, stderr } = await startCommand(real, { stdin: '{}' }).done;
  expect(stderr).toMatch(advice);
  expect([status, stdout]).toEqual([2, '']);
});

it('gives status 3 for a broker that is down, and keeps its password out', async () => {
  const url = `tcp://ann:s3cret@127.0.0.1:${await freePort()}`;
  const { status, stderr } = await soapjms('call', 'jms:queue:q', '-d', '<a/>', '-b', url);
  expect(stderr).toMatch(/Check that the broker is running.*soapjms doctor/);
  expect([status, stderr.includes('s3cret')]).toEqual([3, false]);
});

it('gives status 3 when nobody listens', async () => {
  const { address, broker, queue } = onQueue();
  const { status, stderr } = await soapjms('call', address, '-d', '<a/>', '-b', String(broker), '--timeout', '50');
  expect(stderr).toMatch(new RegExp(`"${queue}".*a service is listening there, or raise --timeout.*soapjms doctor`));
  expect(status).toBe(3);
});

it('does not repeat the value of a misspelt flag', async () => {
  expect((await soapjms(...raw, '--pasword=s3cret')).stderr).not.toContain('s3cret');
});

it('leaves quoted text alone when it puts a message in terms of flags', async () => {
  expect((await soapjms(...raw, '-d', 'limits.depth')).stderr).toContain('"limits.depth"');
});

it.each(COMMANDS.map(({ name }) => name))('%s has help with an example', async (name) => {
  const help = await soapjms(name, '--help');
  expect(help).toMatchObject({ status: 0, stdout: expect.stringMatching(`Examples:\n.*soapjms ${name} `) });
  expect(await soapjms('help', name)).toEqual(help);
});

it('lists the commands, and tells its version', async () => {
  expect(await soapjms()).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('doctor') });
  expect(await soapjms('--version')).toMatchObject({ status: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+/) });
});
