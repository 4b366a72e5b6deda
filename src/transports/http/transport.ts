import type { Side } from '../../runtime/exchange.js';
import type { Transport } from '../../runtime/transport.js';
import type { Port } from '../../wsdl/port.js';
import type { Wsdl } from '../../wsdl/wsdl.js';
import { CookieJars } from './client/cookies.js';
import { checkHttpOptions, type HttpOptions, MOUNTED, parseHttpUrl } from './options.js';

export interface HttpTransportSettings {
  /** Whose options these are. When a feature plays the other role, it gets `tls` alone. */
  readonly side: Side;
  readonly http?: HttpOptions | undefined;
  readonly wsdl?: Wsdl | undefined;
  readonly port?: Port | undefined;
  readonly concurrency?: number | undefined;
}

/** A client never loads the server's code, nor a service the client's. */
export function httpTransport({ side, http = {}, wsdl, port, concurrency }: HttpTransportSettings): Transport {
  checkHttpOptions(http, side);
  const cookies = new CookieJars();
  const borrowed = (address: string): HttpOptions => (/^\s*https:/i.test(address) ? { tls: http.tls } : {});
  return {
    schemes: ['http', 'https'],
    describe: async (address) =>
      address.trim() === MOUNTED ? {} : { secure: parseHttpUrl(address).protocol === 'https:' },
    async connect(address, environment) {
      const { HttpConduit } = await import('./client/conduit.js');
      // A service sends only to addresses that it has allowed, which a redirect must not widen.
      return new HttpConduit(
        address,
        side === 'client' ? http : { ...borrowed(address), maxRedirects: 0 },
        environment,
        cookies,
      );
    },
    async listen(address, receiver, environment) {
      const { HttpListener } = await import('./server/listener.js');
      const own = side === 'service' ? { options: http, wsdl, port, concurrency } : { options: borrowed(address) };
      return HttpListener.listen(address, { ...own, receiver, environment });
    },
  };
}
