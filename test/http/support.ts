import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { type AddressInfo, connect, type Server as NetServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type ClientOptions, createClient, type ServeOptions, serve } from 'soapjms';
import { beforeAll, onTestFinished } from 'vitest';
import { createCertificates, STORE_PASSWORD } from '../../src/testing/brokers/certificates.js';
import { echo, recordingLogger } from '../support/endpoints.js';
import { ECHO_WSDL } from '../support/soap-peers.js';

const NAMESPACES = {
  '1.1': 'http://schemas.xmlsoap.org/soap/envelope/',
  '1.2': 'http://www.w3.org/2003/05/soap-envelope',
};
export const XML = 'text/xml; charset=utf-8';
export const SOAP12 = 'application/soap+xml; charset=utf-8';
export const PING = '<ping xmlns="urn:demo"/>';

export const envelope = (payload = PING, version: '1.1' | '1.2' = '1.1') =>
  `<s:Envelope xmlns:s="${NAMESPACES[version]}"><s:Body>${payload}</s:Body></s:Envelope>`;

export async function post(url: string, body: any = envelope(), headers: Record<string, string> = {}, init = {}) {
  const response = await fetch(url, { method: 'POST', body, headers: { 'content-type': XML, ...headers }, ...init });
  const bytes = Buffer.from(await response.arrayBuffer());
  return { status: response.status, headers: response.headers, bytes, text: bytes.toString() };
}

export async function serveHttp(options: ServeOptions<any> = {}) {
  const logger = recordingLogger();
  const implementation = options.service ? {} : { provider: echo };
  const server = await serve({ address: 'http://127.0.0.1:0/echo', logger, ...implementation, ...options });
  onTestFinished(() => server.close({ timeout: 0 }));
  return { server, logger, url: server.addresses[0] as string };
}

export async function httpClient(address: string, options: ClientOptions<any> = {}) {
  const client = await createClient<any>({ address, timeout: 20_000, ...options });
  onTestFinished(() => client.close({ timeout: 0 }));
  return client;
}

/** Listens on loopback until the test ends, and gives `127.0.0.1:port`. */
export async function listen(server: Server | NetServer) {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export type Seen = IncomingMessage & { body: Buffer };
export const answer = (response: ServerResponse, headers = {}) =>
  response.writeHead(200, { 'content-type': XML, ...headers }).end(envelope());

/** A plain HTTP server that records its requests. */
export async function recorder(
  handle: (response: ServerResponse, request: Seen, count: number) => unknown = (r) => answer(r),
) {
  const requests: Seen[] = [];
  const host = await listen(
    createServer(async (request, response) => {
      const seen = Object.assign(request, { body: await buffer(request) });
      handle(response, seen, requests.push(seen));
    }),
  );
  return { url: `http://${host}/svc`, host, requests };
}

/** Writes text to a server, and gives all that it answers before it closes the connection. */
export async function rawRequest(url: string, text: string) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  socket.write(text);
  return (await buffer(socket)).toString();
}

export async function testCertificates() {
  const folder = await mkdtemp(join(tmpdir(), 'soapjms-tls-'));
  const store = async (name: string) => ({
    pfx: await readFile(join(folder, `${name}.p12`)),
    passphrase: STORE_PASSWORD,
  });
  try {
    const certificates = await createCertificates(folder);
    return { ...certificates, stores: { server: await store('server'), client: await store('client') } };
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** The path of the Java peers' contract with HTTP as its transport, which is what CXF goes by. */
export function useHttpEchoWsdl() {
  let path: string;
  beforeAll(async () => {
    const folder = await mkdtemp(join(tmpdir(), 'soapjms-wsdl-'));
    const transport = 'transport="http://schemas.xmlsoap.org/soap/http"';
    path = join(folder, 'echo.wsdl');
    await writeFile(path, (await readFile(ECHO_WSDL, 'utf8')).replace(/transport="[^"]*"/g, transport));
    return () => rm(folder, { recursive: true });
  });
  return () => path;
}
