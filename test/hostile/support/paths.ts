import { gunzipSync, gzipSync } from 'node:zlib';
import type { Limits, ServeOptions } from 'soapjms';
import { bridgeWith } from '../../bridge/support.js';
import { httpClient, post, serveHttp } from '../../http/support.js';
import { rawJms, textOf } from '../../jms/raw-jms.js';
import { onQueue } from '../../support/endpoints.js';

export const TRANSPORTS = ['jms', 'http', 'bridge'] as const;

interface Sending {
  gzip?: boolean;
  contentType?: string;
}

/** A service behind one transport: with our own client, and with a peer that sends anything and gets the answer's text. */
export async function serviceBehind(transport: (typeof TRANSPORTS)[number], options: ServeOptions<any>) {
  if (transport === 'http') {
    const { url } = await serveHttp(options);
    return overHttp(url);
  }
  const queue = onQueue();
  await queue.serve(options);
  if (transport === 'bridge') {
    const routes = { '/q': { address: queue.address, wsdl: options.wsdl } };
    const bridge = await bridgeWith({ broker: queue.broker as string, routes, limits: options.limits });
    return overHttp(`${bridge.url}/q`);
  }
  const peer = await rawJms({ url: queue.broker as string });
  return {
    url: undefined,
    client: (limits?: Partial<Limits>, gzip = false, more = {}) => queue.client({ limits, jms: { gzip }, ...more }),
    async send(xml: string, { gzip, contentType = 'text/xml' }: Sending = {}) {
      const properties = { SOAPJMS_contentType: contentType, ...(gzip && { SOAPJMS_contentEncoding: 'gzip' }) };
      const reply = await peer.request(queue.queue, { body: gzip ? gzipSync(xml) : xml, properties });
      if (reply.properties.SOAPJMS_contentEncoding !== 'gzip') return textOf(reply);
      return gunzipSync(reply.body as Uint8Array).toString();
    },
  };
}

function overHttp(url: string) {
  return {
    url,
    client: (limits?: Partial<Limits>, gzip = false, more = {}) => httpClient(url, { limits, http: { gzip }, ...more }),
    async send(xml: string, { gzip, contentType = 'text/xml' }: Sending = {}) {
      const headers = { 'content-type': contentType, ...(gzip && { 'content-encoding': 'gzip' }) };
      return (await post(url, gzip ? gzipSync(xml) : xml, headers)).text;
    },
  };
}
