import { type ClientOptions, createClient, loadWsdl, type ServeOptions, SoapFault, serve } from 'soapjms';
import { onTestFinished } from 'vitest';
import { silentLogger } from '../../src/common/logger.js';
import { ECHO_WSDL } from '../support/peers.js';

/** Outside ASCII and beyond U+FFFF, with what XML must escape. */
export const TEXT = 'Grüße, 世界 𝄞😀 <&> ]]> "q"';
export const VERSIONS = ['1.1', '1.2'] as const;
export const MANY = Array.from({ length: 200 }, (_, index) => `call ${index}`);

type Version = { soapVersion?: '1.1' | '1.2' };

const echoWsdl = await loadWsdl(ECHO_WSDL);

function contract<Options extends Version>({ soapVersion, ...options }: Options) {
  return { wsdl: echoWsdl, port: soapVersion === '1.2' ? 'Soap12' : 'Soap11', ...options };
}

/** A logger that keeps warnings and errors. */
export function complaintLog() {
  const complaints: string[] = [];
  const keep = (_: unknown, message: string) => complaints.push(message);
  return { complaints, logger: { ...silentLogger, warn: keep, error: keep } };
}

/** A client of the Echo contract, closed when the test ends. */
export async function nodeClient(options: Partial<ClientOptions> & Version) {
  const client = await createClient({ timeout: 30_000, ...contract(options) });
  onTestFinished(() => client.close());
  return client;
}

/** The Echo contract served as the Java peers serve it, until the test ends. */
export async function nodeService(options: Partial<ServeOptions> & Version) {
  const requests: { operation: string; text: string; jms: any; properties: any }[] = [];
  const { logger, complaints } = complaintLog();
  const operation =
    (name: string, run: (text: string) => unknown) =>
    ({ text }: any, { request }: any) => {
      requests.push({ operation: name, text, jms: request.jms, properties: request.transportHeaders });
      return run(text);
    };
  const server = await serve({
    ...contract(options),
    logger,
    service: {
      echo: operation('echo', (text) => ({ text })),
      note: operation('note', () => {}),
      refuse: operation('refuse', (text) => {
        throw new SoapFault({ code: 'Sender', reason: text, detail: { refusal: text } });
      }),
      crash: operation('crash', (text) => {
        throw new Error(text);
      }),
    },
  });
  onTestFinished(() => server.close());
  return { requests, complaints };
}

/** The name of a fault code on the wire, as Java reports it. */
export function faultCode(soapVersion: string, code: 'Sender' | 'Receiver') {
  if (soapVersion === '1.2') return `{http://www.w3.org/2003/05/soap-envelope}${code}`;
  return `{http://schemas.xmlsoap.org/soap/envelope/}${code === 'Sender' ? 'Client' : 'Server'}`;
}
