import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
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
  'comma.json': '{\n  "id": 1,\n}',
  'wide.mjs': Buffer.from('\ufeffexport default {};', 'utf16le'),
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
  ['a trailing comma in a file', [...typed, 'getOrder', '-j', '@comma.json'], /comma.json: .*\(line 3/],
  ['a file as JSON text', [...typed, 'getOrder', '-j', 'order.json'], /write --json @.*order.json/],
  ['a wrong key', [...typed, 'getOrder', '-j', '{"Id": 1}'], /"id".*soapjms sample \S+orders.wsdl'? getOrder --json/],
  ['no value, on a named port', [...typed, 'getOrder', '-p', 'Orders'], /sample .* getOrder --port Orders --json/],
  ['JSON text as --data', [...typed, 'getOrder', '-d', '{"id": 1}'], /this is JSON.*--json/],
  ['JSON without its flag', [...typed, 'getOrder', '{"id": 1}'], /too many arguments.*\nA request goes in --data/],
  ['the operation before the WSDL', ['call', 'getOrder', ORDERS_WSDL], /Give the WSDL first/],
  ['a guessed flag', [...typed, '--queue', 'orders'], /'--queue'\nA queue is named by an address/],
  ['a guessed flag with its value', [...typed, '--user=ann'], /'--user'\nThe login is --username/],
  ['a guessed flag that has no counterpart', ['types', ORDERS_WSDL, '--user', 'ann'], /'--user'\nRun "soapjms types/],
  ["curl's -H", [...raw, '-d', '<a/>', '-H', 'Authorization: s3cret'], /^(?!.*s3cret).*--transport-header NAME=VALUE/],
  ["the broker's port as --port", [...typed, '--port', '61616'], /A TCP port goes in the URL, as in --broker/],
  ["the bridge's port as --port", ['bridge', '--port', '8080'], /A TCP port goes in --listen/],
  ['a WSDL without --route', ['bridge', ORDERS_WSDL], /--route \/orders=orders.wsdl/],
  ['a WSDL for dead letters', ['dead-letters', 'list', ORDERS_WSDL], /Give the service's address.*soapjms inspect/],
  ['a wrong flag of a subcommand', ['dead-letters', 'list', 'jms:queue:q', '-z'], /soapjms dead-letters list --help/],
  ['an empty download as the WSDL', ['inspect', 'empty.xml'], /is empty.*\?wsdl/],
  ['a JSON error page as the WSDL', ['inspect', 'order.json'], /expected "<".*\?wsdl/],
  [
    "TIBCO's own broker",
    ['call', 'jms:queue:q', '-d', '<a/>', '-b', 'tibjmsnaming://localhost:1'],
    /protocol is closed/,
  ],
  ['a broker without a scheme', ['call', 'jms:queue:q', '-d', '<a/>', '-b', 'localhost:1'], /tcp:\/\/localhost:61616/],
  ['header parts that are no object', [...typed, 'getOrder', '-j', '{"id":1}', '--header-json', '5'], /--header-json/],
  ["another operation's XML", [...typed, 'cancelOrder', '-d', GET_ORDER], /getOrder/],
  ['the wrong SOAP version', [...typed, '-d', SOAP_12], /SOAP 1.2, and the port Orders has 1.1/],
  ['a canned reply that is wrong', ['mock', ORDERS_WSDL, '--reply', 'getOrder=order.json'], /order.json: .*status/],
  ['a WSDL to serve', ['serve', ORDERS_WSDL], /run: soapjms mock/],
  ['a module in UTF-16', ['serve', 'wide.mjs'], /Save it as UTF-8/],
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

it('says that a vm:// broker cannot join two commands', async () => {
  const { address, broker } = onQueue();
  const where = ['-a', address, '-b', String(broker)];
  const { stderr } = await soapjms('call', ORDERS_WSDL, 'getOrder', '-j', '{"id": 1}', ...where, '-t', '50');
  expect(stderr).toContain('lives inside one process');
  expect(await startCommand(['mock', ORDERS_WSDL, ...where]).logged('A vm:// broker')).toMatchObject({ level: 'warn' });
});

it('points to the doctor on a terminal, long before a call times out', async () => {
  const { address, broker, serve } = onQueue();
  const { output, done } = startCommand(['call', address, '-d', '<a/>', '-b', String(broker)], { terminal: true });
  await expect.poll(() => output.stderr, { timeout: 40_000 }).toContain('No reply yet. "soapjms doctor"');
  await serve();
  expect((await done).status).toBe(0);
});

it('says how the command can log in to fetch a WSDL', async () => {
  const server = createServer((_request, response) => response.writeHead(401).end()).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { stderr } = await soapjms('inspect', `http://127.0.0.1:${(server.address() as any).port}/orders?wsdl`);
  expect(stderr).toMatch(/401 .*Put credentials in the URL, as in \S+ \[HTTP_ERROR]/);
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
