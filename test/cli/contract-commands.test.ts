import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadWsdl } from 'soapjms';
import { startBroker } from 'soapjms/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { echoWsdlXml } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';
import { ORDERS_WSDL, ROOT, scratch, soapjms, startCommand } from './support.js';

describe('inspect', () => {
  it('tells where each setting of an address came from, and hides the login', async () => {
    const address = 'jms:queue:orders?priority=7&timeToLive=5&password=s3cret&deliveryMod=x';
    const argv = ['inspect', address, '--jms', 'timeToLive=9', '--broker', 'tcp://mq:61616'];
    const { stdout } = await soapjms(...argv, '--json');
    expect(JSON.parse(stdout)).toMatchObject({
      destination: { kind: 'queue', name: 'orders' },
      settings: {
        priority: { value: 7, source: 'uri' },
        timeToLive: { value: 9, source: 'flag' },
        broker: { value: 'tcp://mq:61616', source: 'flag' },
        deliveryMode: { value: 'PERSISTENT', source: 'default' },
      },
      warnings: [expect.stringContaining('deliveryMode')],
      problems: [],
    });
    const text = (await soapjms(...argv)).stdout;
    expect(text).toMatch(/^priority +7 +uri$/m);
    expect(stdout + text).not.toContain('s3cret');
  });

  it('shows the ports, operations and scopes of a WSDL', async () => {
    vi.stubEnv('SOAPJMS_BROKER', 'tcp://mq:61616');
    onTestFinished(() => void vi.unstubAllEnvs());
    const file = scratch().write('echo.wsdl', echoWsdlXml({ binding: { priority: 2 }, service: { timeToLive: 50 } }));
    const [port] = JSON.parse((await soapjms('inspect', file, '--json')).stdout).ports;
    expect(port).toMatchObject({ name: 'EchoPort', operations: [{ name: 'echo' }, { name: 'ping', oneWay: true }] });
    expect(port.settings).toMatchObject({
      priority: { value: 2, source: 'wsdl-binding' },
      timeToLive: { value: 50, source: 'wsdl-service' },
      broker: { source: 'environment', detail: 'SOAPJMS_BROKER' },
    });
    expect((await soapjms('inspect', file)).stdout).toMatch(
      /echo +echo +echo, header token +echoResponse, header receipt +refused/,
    );
  });

  it.each(['jms:queue:a?priority=11', 'jms:nonsense', 'REPLACE_WITH_ACTUAL_URL', 'http://host:port/'])(
    'still shows the operations of a port at %s',
    async (address) => {
      const { status, stdout } = await startCommand(['inspect', '-'], { stdin: echoWsdlXml({ address }) }).done;
      expect(status).toBe(0);
      expect(stdout).toMatch(/Problem[\s\S]*ping/);
    },
  );
});

describe('sample and types', () => {
  it('prints a reply, where there is one', async () => {
    const { stdout } = await soapjms('sample', ORDERS_WSDL, 'getOrder', '--response', '--json');
    expect(Object.keys(JSON.parse(stdout))).toEqual(['id', 'status', 'total']);
    expect((await soapjms('sample', ORDERS_WSDL, 'cancelOrder', '--response')).status).toBe(2);
  });

  it('writes types to a new folder, and notices when they are out of date', async () => {
    const { folder, write } = scratch();
    const out = join(folder, 'src/orders.ts');
    expect((await soapjms('types', ORDERS_WSDL, '--out', out)).stderr).toContain('loadWsdl<OrdersContract>');
    expect(readFileSync(out, 'utf8')).toBe((await soapjms('types', ORDERS_WSDL)).stdout);
    expect((await soapjms('types', write('echo.wsdl', echoWsdlXml()), '--out', out, '--check')).status).toBe(2);
  });

  it('does not write over the WSDL', async () => {
    const file = scratch().write('echo.wsdl', echoWsdlXml());
    expect((await soapjms('types', file, '--out', file)).status).toBe(2);
    expect(readFileSync(file, 'utf8')).toBe(echoWsdlXml());
  });

  it("writes over its own file, but not over someone's code", async () => {
    const { write } = scratch();
    const code = write('orders.ts', 'export const mine = 1;');
    expect((await soapjms('types', ORDERS_WSDL, '--out', code)).stderr).toContain('was not written by this command');
    expect(readFileSync(code, 'utf8')).toBe('export const mine = 1;');
    const { stdout } = await soapjms('types', ORDERS_WSDL);
    const stale = write('stale.ts', Buffer.from(`\ufeff// Licence\n${stdout}`, 'utf16le'));
    await soapjms('types', ORDERS_WSDL, '--out', stale);
    expect(readFileSync(stale, 'utf8')).toBe(stdout);
  });

  it("finds the example's types up to date", async () => {
    const out = join(ROOT, 'examples/orders/orders.generated.ts');
    expect(await soapjms('types', ORDERS_WSDL, '--out', out, '--check')).toEqual({ status: 0, stdout: '', stderr: '' });
  });
});

describe('mock', () => {
  const item = [{ sku: 'A', quantity: 1 }];

  async function mock(...flags: string[]) {
    const { address, broker, client } = onQueue();
    const command = startCommand(['mock', ORDERS_WSDL, '-a', address, '-b', String(broker), ...flags]);
    const listening = await command.logged('Listening');
    const { operations } = await client({ wsdl: await loadWsdl(ORDERS_WSDL), validate: true });
    return { ...command, listening, operations: operations as any };
  }

  it('answers with valid samples on a queue and over HTTP, prints requests, and stops with status 0', async () => {
    const { operations, listening, stop } = await mock('-a', 'http://127.0.0.1:0/orders');
    expect(await operations.getOrder({ id: 9007199254740993n })).toMatchObject({ status: 'accepted' });
    expect(
      (await soapjms('call', ORDERS_WSDL, 'getOrder', '-j', '{"id":2}', '-a', listening.addresses[1])).status,
    ).toBe(0);
    const { status, stdout } = await stop();
    expect([status, stdout]).toEqual([
      0,
      '{"operation":"getOrder","input":{"id":"9007199254740993"}}\n{"operation":"getOrder","input":{"id":"2"}}\n',
    ]);
  });

  it('answers with canned JSON and XML', async () => {
    const { write } = scratch();
    const xml = write(
      'a.xml',
      '<order xmlns="urn:example:orders"><id>7</id><status>cancelled</status><total>0</total></order>',
    );
    const json = write('b.json', '\uFEFF{"id": 9007199254740993, "status": "accepted", "total": "1.10"}');
    const { operations } = await mock('--reply', `getOrder=${xml}`, '--reply', `placeOrder=${json}`);
    expect(await operations.getOrder({ id: 1 })).toEqual({ id: 7n, status: 'cancelled', total: '0' });
    expect(await operations.placeOrder({ customer: 'c', item })).toMatchObject({
      id: 9007199254740993n,
      total: '1.10',
    });
  });

  it('answers with a fault, or late', async () => {
    const { operations } = await mock('--fault', 'getOrder=Closed today');
    expect(await rejection(operations.getOrder({ id: 1 }))).toMatchObject({ code: 'Receiver', reason: 'Closed today' });
    const slow = await mock('--delay', '60000');
    expect((await rejection(slow.operations.getOrder({ id: 1 }, { timeout: 100 }))).code).toBe('TIMEOUT');
  });

  it('says at the start which operations its contract breaks', async () => {
    const stdin = echoWsdlXml().replace('element="tns:ping"', 'element="tns:lost"');
    const { logged } = startCommand(['mock', '-', '-b', 'vm://broken'], { stdin });
    expect(await logged('An operation cannot')).toMatchObject({
      operation: 'ping',
      reason: expect.stringContaining('lost'),
    });
  });

  it('ends with status 3 when it gives up on its broker', async () => {
    const broker = await startBroker('memory');
    onTestFinished(() => broker.stop());
    const { logged, done } = startCommand(['mock', ORDERS_WSDL, '-b', broker.url, '--reconnect-attempts', '1']);
    await logged('Listening');
    await broker.kill();
    expect(await done).toMatchObject({ status: 3, stderr: expect.stringContaining('Gave up on the broker') });
  });
});
