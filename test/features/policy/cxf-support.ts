import { readFileSync } from 'node:fs';
import { type ClientOptions, createClient, loadWsdl, type ServeOptions, serve } from 'soapjms';
import { onTestFinished } from 'vitest';
import { freePort } from '../../../src/testing/brokers/ports.js';
import { scratch } from '../../cli/support.js';
import { type BrokerInfo, uniqueName } from '../../support/brokers.js';
import { recordingLogger } from '../../support/endpoints.js';
import { ECHO_WSDL, type JavaPeer, type Outcome, runningService } from '../../support/peers.js';

export interface CxfSetup {
  password?: string;
  passwordType?: 'PasswordText' | 'PasswordDigest';
  addressing?: boolean;
}

/** A fresh queue or URL at which CXF and we meet, on the Echo contract with `policy` in its bindings. */
export async function meetingPoint(
  peer: JavaPeer,
  broker: BrokerInfo | undefined,
  { policy = '', soapVersion = '1.1' } = {},
) {
  let xml = readFileSync(ECHO_WSDL, 'utf8').replace(/<binding [^>]*>/g, (tag) => tag + policy);
  if (!broker) xml = xml.replace(/transport="[^"]*"/g, 'transport="http://schemas.xmlsoap.org/soap/http"');
  const path = scratch().write('echo.wsdl', xml);
  const address = broker ? `jms:queue:${uniqueName('ws')}` : `http://127.0.0.1:${await freePort()}/echo`;
  const endpoint = { wsdl: path, soapVersion, address, broker };
  const port = soapVersion === '1.1' ? 'Soap11' : 'Soap12';
  const ours = { wsdl: await loadWsdl<any>(path), port, broker: broker?.url, logger: recordingLogger() };
  return {
    address,
    path,
    async cxfService(setup: CxfSetup = {}) {
      const handle = await peer.run('Featured.serve', { endpoint, password: 'secret', ...setup });
      const service = runningService<{ text: string; user?: string; session?: string }>(peer, handle);
      onTestFinished(() => service.close());
      return service;
    },
    cxfCall: (operation: 'echo' | 'note', text: string, setup: CxfSetup = {}) =>
      peer.run<Outcome>('Featured.call', { setup: { endpoint, password: 'secret', ...setup }, operation, text }),
    async serve(options: ServeOptions<any>) {
      const server = await serve({ ...ours, address, ...options });
      onTestFinished(() => server.close({ timeout: 0 }));
    },
    async client(options: ClientOptions<any> = { address }) {
      const client = await createClient<any>({ ...ours, address, timeout: 30_000, ...options });
      onTestFinished(() => client.close({ timeout: 0 }));
      return client;
    },
  };
}

/** An Echo service whose `echo` is the given function. */
export const echoing = (echo: (input: any, context: any) => unknown) => ({ echo, note: echo, refuse() {}, crash() {} });
