import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ORDERS_WSDL, scratch, soapjms } from '../cli/support.js';
import { serveHttp } from '../http/support.js';

const utf16 = (text: string) => Buffer.from(text.replace('"UTF-8"', '"UTF-16"'), 'utf16le');

const SAVINGS: Record<string, (text: string) => string | Buffer> = {
  'with a BOM': (text) => `\uFEFF${text}`,
  'with CRLF and leading blank lines': (text) => `\n \n${text}`.replaceAll('\n', '\r\n'),
  'in UTF-16': (text) => utf16(`\uFEFF${text}`),
  'in big-endian UTF-16 without a BOM': (text) => utf16(text).swap16(),
  // JSON has no way to name a code page.
  'in a legacy code page': (text) =>
    text.startsWith('{') ? text : Buffer.from(text.replace('"UTF-8"', '"windows-1252"'), 'latin1'),
};

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const ORDERS = readFileSync(ORDERS_WSDL, 'utf8');
const SCHEMA = /<xs:schema .*<\/xs:schema>/s;
const NAMESPACES = 'xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:tns="urn:example:orders"';

/** The orders contract, with its schema in a file that a catalog finds, and all that a call to it needs. */
const FILES = {
  'orders.wsdl': ORDERS.replace(
    SCHEMA,
    '<xs:schema><xs:import namespace="urn:example:orders" schemaLocation="urn:schéma"/></xs:schema>',
  ),
  'schéma 1.xsd':
    DECLARATION + SCHEMA.exec(ORDERS)![0].replace(' ', ` ${NAMESPACES} `).replace('"accepted"', '"acceptée"'),
  'catalog.xml': `${DECLARATION}<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
    <system systemId="urn:schéma" uri="schéma 1.xsd"/>\n</catalog>`,
  'order.xml': `${DECLARATION}<placeOrder xmlns="urn:example:orders"><customer>Zoé\nNoël</customer></placeOrder>\n`,
  'order.json': '{\n"customer": "Zoé\\nNoël", "item": [{ "sku": "A", "quantity": 1 }]\n}\n',
  'jndi.properties':
    'java.naming.factory.initial=org.apache.activemq.jndi.ActiveMQInitialContextFactory\n' +
    'java.naming.provider.url=vm://saved\nqueue.orders=commandes.été\n',
};

describe.each(Object.entries(SAVINGS))('files saved %s, under a path with spaces and accents', (_, save) => {
  function saved(name: keyof typeof FILES) {
    const { write } = scratch();
    const paths = Object.entries(FILES).map(([each, text]) => [each, write(`Mes données/${each}`, save(text))]);
    return Object.fromEntries(paths)[name] as string;
  }

  it('give the same contract', async () => {
    const { stdout } = await soapjms('types', saved('orders.wsdl'), '--catalog', saved('catalog.xml'));
    expect(stdout).toMatch(/["']acceptée["'] \| ["']cancelled["']/);
  });

  it('give the same request', async () => {
    const customers: string[] = [];
    const invoke = (order: any) => {
      customers.push(order.element().text);
      return '<order xmlns="urn:example:orders"/>';
    };
    const { url } = await serveHttp({ provider: { mode: 'payload', invoke } });
    await soapjms('call', url, '--data', saved('order.xml'));
    await soapjms('call', ORDERS_WSDL, 'placeOrder', '--address', url, '--json', `@${saved('order.json')}`);
    expect(customers).toEqual(['Zoé\nNoël', 'Zoé\nNoël']);
  });

  it('give the same queue', async () => {
    const { stdout } = await soapjms('inspect', 'jms:jndi:orders', '--jndi', saved('jndi.properties'));
    expect(stdout).toContain('queue commandes.été');
  });
});
