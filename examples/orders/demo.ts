// What `npm start` runs: the orders service on a queue, typed calls to it, and an HTTP call through the bridge.
import { inspect } from 'node:util';
import { type Client, createClient, prettyXml, SoapFault, serve, startBridge } from 'soapjms';
import type { OrdersContract } from './orders.generated.js';
import service, { wsdl } from './service.js';

// Not the WSDL's own queue, as a real broker may have an "orders" that is somebody's.
const address = 'jms:queue:soapjms.example.orders';
const colours = process.stdout.isTTY && !process.env.NO_COLOR;

export async function demo(broker: string): Promise<void> {
  const client = await createClient({ wsdl, address, broker, timeout: 20_000 });
  try {
    const server = await serve({ ...service, address, broker });
    try {
      const { status } = client;
      heading(`Serving examples/orders/orders.wsdl on ${address}${'url' in status ? ` at ${status.url}` : ''}`);
      const id = await placeOrder(client);
      await orderTooMuch(client);
      await callOverHttp(broker, id);
    } finally {
      await server.close();
    }
  } finally {
    await client.close();
  }
}

async function placeOrder(client: Client<OrdersContract>): Promise<bigint> {
  heading('1. A typed call over the queue');
  const input = { customer: 'Café Zoë', item: [{ sku: 'SENCHA', quantity: 3 }] };
  const { value, context } = await client.call('placeOrder', input);
  show('placeOrder', format(input));
  show('request', prettyXml(String(context.request.message)));
  show('reply', prettyXml(String(context.response.message)));
  show('result', format(value));
  return value.id;
}

async function orderTooMuch(client: Client<OrdersContract>): Promise<void> {
  heading('2. A fault that the contract declares');
  const input = { customer: 'Café Zoë', item: [{ sku: 'TEAPOT', quantity: 5 }] };
  show('placeOrder', format(input));
  try {
    await client.operations.placeOrder(input);
  } catch (error) {
    if (!(error instanceof SoapFault)) throw error;
    show('SoapFault', format({ code: error.code, reason: error.reason, detail: error.detail }));
  }
}

async function callOverHttp(broker: string, id: bigint): Promise<void> {
  heading('3. The same service over HTTP and JSON, through the bridge');
  const bridge = await startBridge({ listen: '127.0.0.1:0', broker, routes: { '/orders': { wsdl, address } } });
  try {
    const url = `${bridge.url}/orders/getOrder`;
    const body = JSON.stringify({ id: String(id) });
    const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    show('POST', `${url} ${body}`);
    show(`${response.status} ${response.statusText}`, (await response.text()).trim());
  } finally {
    await bridge.close();
  }
}

function heading(text: string): void {
  console.log(`\n${style(1, text)}`);
}

function show(label: string, text: string): void {
  console.log(`\n   ${style(2, label.padEnd(12))}${text.replaceAll('\n', `\n${' '.repeat(15)}`)}`);
}

function format(value: unknown): string {
  return inspect(value, { colors: colours, depth: null, breakLength: 110, compact: 5 });
}

function style(code: number, text: string): string {
  return colours ? `\x1b[${code}m${text}\x1b[0m` : text;
}
