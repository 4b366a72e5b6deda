import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadWsdl, SoapFault } from 'soapjms';
import { assertXmlEqual, mockService } from 'soapjms/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { echoWsdlXml } from '../support/echo-contract.js';
import { latch, onQueue } from '../support/endpoints.js';
import { ORDERS_WSDL, scratch, soapjms, startCommand } from './support.js';

const PING = '<ping xmlns="urn:demo"><text>Zoë</text></ping>';
const SOAP_12 = 'http://www.w3.org/2003/05/soap-envelope';

async function echoing(provider?: any) {
  const queue = onQueue();
  await queue.serve(provider && { provider });
  const argv = ['call', queue.address, '--broker', String(queue.broker)];
  return { ...queue, argv, call: (...rest: string[]) => soapjms(...argv, ...rest) };
}

async function mocking(path = ORDERS_WSDL) {
  const { address, broker, logger } = onQueue();
  const mock = await mockService({ wsdl: await loadWsdl(path), address, broker, logger });
  onTestFinished(() => mock.close());
  const argv = ['call', path, '--address', address, '--broker', String(broker)];
  return { mock, argv, call: (...rest: string[]) => soapjms(...argv, ...rest) };
}

describe('with an address', () => {
  it('prints the reply as an envelope, a payload or JSON, and nothing else', async () => {
    const { call } = await echoing();
    const file = scratch().write('ping.xml', PING);
    const { status, stdout, stderr } = await call('--data', file);
    expect([status, stderr]).toEqual([0, '']);
    assertXmlEqual(
      stdout,
      `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>${PING}</Body></Envelope>`,
    );
    assertXmlEqual((await call('-d', `@${file}`, '--output', 'payload')).stdout, PING);
    expect(JSON.parse((await call('-d', PING, '--json')).stdout)).toEqual({ ping: { text: 'Zoë' } });
  });

  it('keeps every digit in JSON', async () => {
    const { call } = await echoing();
    const { stdout } = await call('-d', '<n><a>9007199254740993</a><a>007</a><b>1.10</b></n>', '-o', 'json');
    expect(JSON.parse(stdout)).toEqual({ n: { a: ['9007199254740993', '007'], b: '1.10' } });
  });

  it.each([
    ['a BOM and blank lines', Buffer.from(`\uFEFF\r\n\r\n<?xml version="1.0"?>\r\n${PING}\r\n`), []],
    ['UTF-16', Buffer.from(`\uFEFF${PING}`, 'utf16le'), []],
    ['declared Latin-1', Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${PING}`, 'latin1'), []],
    ['Latin-1 named by a flag', Buffer.from(PING, 'latin1'), ['--encoding', 'windows-1252']],
  ])('reads standard input with %s', async (_name, stdin, flags) => {
    const { argv } = await echoing();
    assertXmlEqual((await startCommand([...argv, '-d', '-', '-o', 'payload', ...flags], { stdin }).done).stdout, PING);
  });

  it('passes on the action, the version, headers and JMS settings', async () => {
    const seen = latch<any>();
    const { call } = await echoing({
      mode: 'payload',
      oneWay: true,
      invoke: (_: any, context: any) => seen.open(context),
    });
    const result = await call(
      ...['-d', PING, '--one-way', '--action', 'greet', '--soap-version', '1.2', '-H', '<t xmlns="urn:h">1</t>'],
      ...['--transport-header', 'tenant=a=b', '--jms', 'priority=7', '--jms', 'targetService=42'],
    );
    expect(result).toEqual({ status: 0, stdout: '', stderr: '' });
    const { action, request } = await seen.opened;
    expect([action, request.message.version, request.message.header('{urn:h}t').text]).toEqual(['greet', '1.2', '1']);
    expect(request.transportHeaders.tenant).toBe('a=b');
    expect(request.jms).toMatchObject({ priority: 7, targetService: '42', replyTo: undefined });
  });

  it('prints a fault to standard output, with status 1', async () => {
    const fault = new SoapFault({ code: 'Sender', reason: 'No.', detail: '<why xmlns="urn:x"><n>01</n></why>' });
    const { call } = await echoing({ mode: 'payload', invoke: () => Promise.reject(fault) });
    const { status, stdout, stderr } = await call('-d', PING);
    expect(status).toBe(1);
    expect(stdout).toContain('No.</faultstring>');
    expect(stderr).toContain('fault (Sender): "No."');
    expect(JSON.parse((await call('-d', PING, '--json')).stdout)).toEqual({
      fault: { code: 'Sender', subcodes: [], reason: 'No.', detail: { why: { n: '01' } } },
    });
  });

  it('sends attachments, and saves those of the reply inside the folder', async () => {
    const { call } = await echoing({ mode: 'message', invoke: (message: any) => message });
    const { folder, write } = scratch();
    const bytes = Buffer.from([0, 255, 13, 10]);
    const attach = ['-d', PING, '--attach', `../up=${write('in.bin', bytes)};type=image/png`];
    expect((await call(...attach)).stderr).toContain('1 attachment, which --save-attachments');
    expect((await call(...attach, '--save-attachments', join(folder, 'out'))).stderr).toContain('image/png');
    expect(readdirSync(join(folder, 'out'))).toEqual(['1-.._up']);
    expect(readFileSync(join(folder, 'out/1-.._up'))).toEqual(bytes);
  });

  it('takes the broker from SOAPJMS_BROKER, and names from JNDI flags', async () => {
    const { broker, queue } = await echoing();
    vi.stubEnv('SOAPJMS_BROKER', String(broker));
    onTestFinished(() => void vi.unstubAllEnvs());
    const file = scratch().write('jndi.properties', `queue.Orders = ${queue}\n`);
    expect((await soapjms('call', 'jms:jndi:Orders', '-d', PING, '--jndi', file)).status).toBe(0);
    expect((await soapjms('call', 'jms:jndi:Orders', '-d', PING, '--jndi-name', `Orders=${queue}`)).status).toBe(0);
  });

  it('calls an HTTP address, and gives it only a login that was meant for it', async () => {
    const logins: unknown[] = [];
    const invoke = (payload: any, { credentials }: any) => (logins.push(credentials), payload);
    const server = await onQueue().serve({
      address: 'http://127.0.0.1:0/x',
      broker: undefined,
      provider: { mode: 'payload', invoke },
    });
    for (const name of ['BROKER', 'USERNAME', 'PASSWORD']) vi.stubEnv(`SOAPJMS_${name}`, 'of-the-broker');
    onTestFinished(() => void vi.unstubAllEnvs());
    const argv = ['call', server.addresses[0]!, '-d', PING, '-o', 'payload'];
    assertXmlEqual((await soapjms(...argv)).stdout, PING);
    await soapjms(...argv, '-u', 'ann', '--password-file', scratch().write('password', 's3 \r\n'));
    expect(logins).toEqual([undefined, { username: 'ann', password: 's3 ' }]);
  });

  it('shows progress on a terminal while it waits, and then clears it', async () => {
    const release = latch();
    const { argv } = await echoing({ mode: 'payload', invoke: (payload: any) => release.opened.then(() => payload) });
    const { output, done } = startCommand([...argv, '-d', PING], { terminal: true });
    await expect.poll(() => output.stderr).toContain('Waiting for a reply from jms:queue:');
    release.open();
    const { stdout, stderr } = await done;
    expect(stderr.endsWith('\r\x1b[K')).toBe(true);
    expect(stdout).toContain('\n      <text>Zoë</text>\n');
  });
});

describe('with a WSDL', () => {
  it('sends and prints JSON without losing a digit', async () => {
    const { mock, call } = await mocking();
    mock.reply('getOrder', ({ id }: any) => ({ id, status: 'accepted', total: '12345678901234567890.10' }));
    const { stdout } = await call('getOrder', '--json', '{"id": 9223372036854775807}');
    expect(JSON.parse(stdout)).toEqual({
      id: '9223372036854775807',
      status: 'accepted',
      total: '12345678901234567890.10',
    });
  });

  it('takes what sample prints, as JSON and as XML', async () => {
    const { mock, argv } = await mocking();
    for (const [form, flags] of [
      [['--json'], ['placeOrder', '--json', '-']],
      [[], ['--data', '-', '--validate']],
    ]) {
      const { stdout: stdin } = await soapjms('sample', ORDERS_WSDL, 'placeOrder', ...form!);
      expect(await startCommand([...argv, ...flags!], { stdin }).done).toMatchObject({ status: 0, stderr: '' });
    }
    const [first, second] = mock.requestsTo('placeOrder');
    expect(second!.input).toEqual(first!.input);
    expect(second!.context.action).toBe('placeOrder');
  });

  it('does not wait for a one-way operation', async () => {
    const { mock, call } = await mocking();
    const file = scratch().write('id.json', Buffer.from('\uFEFF{"id": 5}', 'utf16le'));
    expect(await call('cancelOrder', '--json', `@${file}`)).toEqual({ status: 0, stdout: '', stderr: '' });
    expect((await mock.nextRequest('cancelOrder')).input).toEqual({ id: 5n });
  });

  it('prints a declared fault with its typed detail', async () => {
    const { mock, call } = await mocking();
    const detail = { outOfStock: { sku: 'A', available: 2 } };
    mock.fault('placeOrder', new SoapFault({ code: 'Sender', reason: 'Sold out.', detail }));
    const { status, stdout } = await call('placeOrder', '-j', '{"customer":"c","item":[{"sku":"A","quantity":3}]}');
    expect([status, JSON.parse(stdout).fault.detail]).toEqual([1, detail]);
  });

  it('sends header parts', async () => {
    const { mock, call } = await mocking(scratch().write('echo.wsdl', echoWsdlXml({ version: '1.2' })));
    const { stdout } = await call(
      'echo',
      '-j',
      '{"text":"a"}',
      '--header-json',
      '{"token":{"text":"t"}}',
      '-o',
      'envelope',
    );
    expect(mock.requests[0]!.headers).toEqual({ token: { text: 't' } });
    expect(stdout).toContain(SOAP_12);
  });

  it('blames the service, with status 3, for a reply that breaks the contract', async () => {
    const { mock, call } = await mocking();
    mock.replyXml(
      'getOrder',
      '<order xmlns="urn:example:orders"><id>1</id><status>lost</status><total>1</total></order>',
    );
    expect((await call('getOrder', '-j', '{"id":1}')).status).toBe(0);
    const { status, stdout, stderr } = await call('getOrder', '-j', '{"id":1}', '--validate');
    expect([status, stdout]).toEqual([3, '']);
    expect(stderr).toMatch(/reply cannot be read.*status/);
  });

  it('fetches the WSDL of an HTTP service, and calls that', async () => {
    const mock = await mockService({ wsdl: await loadWsdl(ORDERS_WSDL), address: 'http://127.0.0.1:0/orders' });
    onTestFinished(() => mock.close());
    const { stdout } = await soapjms('call', `${mock.addresses[0]}?wsdl`, 'getOrder', '--json', '{"id":1}');
    expect(JSON.parse(stdout)).toMatchObject({ status: 'accepted' });
  });
});
