import type { ConnectionOptions } from 'node:tls';
import { SoapJmsError } from '../errors.js';
import { checkOptions, checkType, present } from './options.js';

/** TLS settings, the same for brokers and HTTP. Certificates and keys are PEM contents, not paths. */
export interface TlsOptions {
  /** Authorities to trust in place of the system's. On a server: those that sign client certificates. */
  ca?: string | Buffer | (string | Buffer)[];
  cert?: string | Buffer;
  key?: string | Buffer;
  /** A PKCS #12 store, in place of `cert` and `key`. */
  pfx?: Buffer;
  passphrase?: string;
  /** The name to expect in the server's certificate, where it differs from the host. */
  servername?: string;
  /** True by default. False accepts any certificate. */
  rejectUnauthorized?: boolean;
}

const TLS_OPTIONS = ['ca', 'cert', 'key', 'pfx', 'passphrase', 'servername', 'rejectUnauthorized'];

/** Checks the settings and returns them as `node:tls` takes them. */
export function toNodeTls(options: TlsOptions | undefined): ConnectionOptions {
  if (options === undefined) return {};
  checkOptions(options, TLS_OPTIONS, 'tls');
  checkType(options.rejectUnauthorized, 'tls.rejectUnauthorized', 'boolean');
  checkAuthorities(options.ca);
  return present(options);
}

/** What OpenSSL makes of an answer that is not TLS. */
export const NOT_TLS = /wrong version number|packet length too long|unknown protocol|record layer failure/i;

export function isTlsError(error: unknown): boolean {
  return /CERT|TLS|SSL|SIGNATURE|UNABLE_TO/.test(String((error as NodeJS.ErrnoException | undefined)?.code));
}

/** Node passes over what is not PEM, and then trusts nobody. */
function checkAuthorities(ca: TlsOptions['ca'] = []): void {
  if ([ca].flat().every((each) => Buffer.from(ArrayBuffer.isView(each) ? each : String(each)).includes('-----BEGIN')))
    return;
  throw new SoapJmsError('INVALID_OPTION', "tls.ca takes PEM contents, not paths. Give readFileSync('ca.pem').");
}
