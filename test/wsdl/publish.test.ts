import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { loadWsdl } from '../../src/wsdl/load.js';
import { publishWsdl } from '../../src/wsdl/publish.js';
import { sampleMessage } from '../../src/wsdl/values.js';
import type { Wsdl } from '../../src/wsdl/wsdl.js';
import { xmlDifference } from '../../src/xml/compare.js';
import { bindingOf, definitions, folderOf, load, messagesOf, schema, strings } from './contracts.js';

/** Publishes a port, and loads it again as a client would. */
async function republish(wsdl: Wsdl, name?: string) {
  const published = publishWsdl(wsdl, wsdl.port(name));
  const server = createServer((request, response) =>
    response.end(published.document(request.url!.split('?')[1]!, url)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const url: string = `http://127.0.0.1:${(server.address() as AddressInfo).port}/a&b`;
  const fetched = await loadWsdl(`${url}?WSDL`);
  const samples = [wsdl.port(name), fetched.port()].map((port) =>
    String(sampleMessage(port.operations.get('ping')!.input)),
  );
  expect(xmlDifference(samples[0]!, samples[1]!)).toBeUndefined();
  expect(fetched.port()).toMatchObject({ address: url, jms: undefined });
  return { published, fetched, text: published.queries.map((query) => published.document(query, url)).join('') };
}

describe('publishing', () => {
  it('serves every import, with one HTTP port and nothing of the machines behind it', async () => {
    const binding =
      '<soap:binding transport="http://www.w3.org/2010/soapjms/"/><soapjms:jndiURL>tcp://secret</soapjms:jndiURL>';
    const types =
      '<xs:import namespace="urn:gone" schemaLocation="/secret/gone.xsd"/><xs:include schemaLocation="secret.xsd"/>';
    const folder = folderOf({
      'main.wsdl':
        definitions(`<import location="secret/abstract.wsdl"/><!-- secret -->${bindingOf({ binding })}${bindingOf({ binding }, 'Other')}
        <service name="S"><soapjms:jndiContextParameter name="password" value="secret"/>
          <port name="P" binding="t:B"><soap:address location="jms:queue:secret"/><cxf:address connectionPassword="secret"/></port>
          <port name="Q" binding="t:Other"><soap:address location="http://secret/"/></port></service>`),
      'secret/abstract.wsdl': definitions(`<import location="../main.wsdl"/>${messagesOf({ types })}`),
      'secret/secret.xsd': schema(strings('ping')),
    });
    const wsdl = await loadWsdl(join(folder, 'main.wsdl'));
    const { published, fetched, text } = await republish(wsdl, 'P');
    expect(published.queries).toEqual(['wsdl', 'wsdl=1', 'xsd=2']);
    expect(text).not.toMatch(/secret|contrat/);
    expect(text).toContain('transport="http://schemas.xmlsoap.org/soap/http"');
    expect([fetched.ports.length, fetched.warnings]).toEqual([1, []]);
    expect(published.document('xsd=../secret.xsd', 'http://h/')).toBeUndefined();
    expect(String(wsdl.documents[0]!.root)).toContain('jms:queue:secret');
  });

  it.each([
    ['a binding', messagesOf({}) + bindingOf({ binding: '<soap12:binding/>' })],
    ['a port type', messagesOf({})],
    ['an RPC port type', messagesOf({ operations: { ping: ['<part name="a" type="xs:int"/>'] } })],
  ])('completes a contract that has only %s', async (_, content) => {
    const { fetched } = await republish(await load(definitions(content)));
    expect(fetched.port().service).toBe('{urn:t}TService');
  });
});
