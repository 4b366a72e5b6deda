import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { createClientAsync } from 'soap';
import { startBridge } from 'soapjms';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { envelope, useHttpEchoWsdl } from '../http/support.js';
import { describeOnBroker, uniqueName } from '../support/brokers.js';
import { rejection } from '../support/endpoints.js';
import { cxfPeer, ECHO_NAMESPACE, ECHO_WSDL, jndiAddress, usePeer } from '../support/peers.js';
import { describeWith, itWith, programPath } from '../support/requirements.js';
import { bridgeWith } from './support.js';

const TEXT = 'Grüße <&> 😀';
const run = async (program: 'curl' | 'zeep', ...args: string[]) =>
  (await promisify(execFile)(programPath(program), args)).stdout;

describeWith('java', 'real clients through the bridge', () => {
  const peer = usePeer();
  const httpWsdl = useHttpEchoWsdl();

  for (const [kind, soapVersion, port] of [
    ['activemq', '1.1', 'Soap11'],
    ['artemis', '1.2', 'Soap12'],
  ] as const) {
    describeOnBroker(kind, `in SOAP ${soapVersion}`, (broker) => {
      describe('to a CXF service on a queue', () => {
        let url: string;
        let noted: (text: string) => Promise<void>;
        beforeAll(async () => {
          const address = jndiAddress(broker, uniqueName('bridged'));
          const service = await cxfPeer(peer, { address, soapVersion }).serve();
          const bridge = await startBridge({ listen: 0, routes: { '/echo': { wsdl: ECHO_WSDL, port, address } } });
          url = `${bridge.url}/echo`;
          noted = (text) =>
            expect.poll(() => service.received()).toContainEqual(expect.objectContaining({ operation: 'note', text }));
          return () => bridge.close().then(() => service.close());
        });

        itWith('curl', 'curl, with SOAP and with JSON', async () => {
          const curl = (path: string, type: string, body: string) =>
            run('curl', '-sS', '-w', ' %{http_code}', '-H', `Content-Type: ${type}`, '--data-binary', body, url + path);
          const soap = (name: string) =>
            curl(
              '',
              soapVersion === '1.1' ? 'text/xml' : 'application/soap+xml',
              envelope(`<${name} xmlns="${ECHO_NAMESPACE}"><text>curl</text></${name}>`, soapVersion),
            );
          expect(await soap('echo')).toMatch(/echoResponse.*curl.* 200$/);
          expect(await soap('crash')).toMatch(/Fault.* 500$/);
          expect(await soap('note')).toBe(' 202');
          expect(await curl('/echo', 'application/json', JSON.stringify({ text: TEXT }))).toBe(
            `{"text":"${TEXT}"} 200`,
          );
          await noted('curl');
        });

        it('the soap package, built from ?wsdl', async () => {
          const client = await createClientAsync(`${url}?wsdl`, { forceSoap12Headers: soapVersion === '1.2' });
          expect((await client.echoAsync({ text: TEXT }))[0]).toEqual({ text: TEXT });
          expect((await rejection(client.refuseAsync({ text: 'no' }))).root.Envelope.Body).toHaveProperty('Fault');
          await client.noteAsync({ text: 'soap' });
          await noted('soap');
        });

        itWith('zeep', 'zeep, built from ?wsdl', async () => {
          const output = await run(
            'zeep',
            fileURLToPath(new URL('zeep_client.py', import.meta.url)),
            `${url}?wsdl`,
            TEXT,
          );
          expect(JSON.parse(output)).toEqual({ echo: TEXT, note: null, fault: expect.stringMatching(/\w/) });
          await noted('zeep');
        });
      });

      it('a CXF JMS client to a CXF service on HTTP', async () => {
        const to = `http://127.0.0.1:${await freePort()}/echo`;
        const service = await cxfPeer(peer, { address: to, soapVersion, wsdl: httpWsdl() }).serve();
        onTestFinished(() => service.close());
        const from = jndiAddress(broker, uniqueName('forwarded'));
        await bridgeWith({ forwards: { echo: { from, to } } });
        const cxf = cxfPeer(peer, {
          address: `${from}&messageType=${soapVersion === '1.1' ? 'text' : 'byte'}`,
          soapVersion,
        });
        expect(await cxf.call('echo', TEXT, 'b')).toEqual([{ text: TEXT }, { text: 'b' }]);
        expect(await cxf.call('refuse', 'no')).toMatchObject([{ fault: { detail: expect.any(String) } }]);
        await cxf.call('note', 'jms');
        await expect
          .poll(() => service.received())
          .toContainEqual(expect.objectContaining({ operation: 'note', text: 'jms' }));
      });
    });
  }
});
