import { fileURLToPath } from 'node:url';
import { packageFile } from '../../common/own-files.js';
import type { Credentials } from '../../runtime/details.js';
import type { BrokerUrls, RealBrokerKind } from './types.js';

export const START_TIMEOUT = 120_000;

/** What a broker is asked to be, whichever way it runs. */
export interface Settings {
  readonly tls?: { readonly requireClientCertificate: boolean };
  readonly login?: Credentials;
  readonly memoryLimit?: number;
  readonly amqpTransformer?: 'jms' | 'native';
}

/** The URL that a client uses for the listener whose usual port is given. */
export type UrlOf = (scheme: string, usualPort: number) => string;

export interface Addresses {
  readonly url: string;
  readonly urls: BrokerUrls;
}

/**
 * All that is particular to one broker. Its configuration always names `0.0.0.0` and the usual ports,
 * as a container wants; the native launcher moves the listeners.
 */
export interface Recipe {
  readonly kind: RealBrokerKind;
  /** The files under `brokers/<kind>/`. */
  readonly files: readonly string[];
  readonly ports: readonly number[];
  readonly tlsPorts: readonly number[];
  /** The login of a broker that never runs without one. */
  readonly defaultLogin?: Credentials;
  /** The variables that hold the login, so that it needs no escaping in a file. */
  readonly loginVariables: Credentials;
  /** The log line after which clients can connect. */
  readonly ready: RegExp;
  /** The official image, and where it reads `files`. */
  readonly image: string;
  readonly imageConfigFolder: string;
  /** Applies the settings to one of `files`. The broker finds its certificates in `certificateFolder`. */
  configure(text: string, fileName: string, settings: Settings, certificateFolder: string): string;
  addresses(urlOf: UrlOf): Addresses;
  tlsAddresses(urlOf: UrlOf): Addresses;
}

export function shippedFile(kind: RealBrokerKind, name: string): string {
  return fileURLToPath(packageFile(`brokers/${kind}/${name}`));
}

/** Puts `addition` in front of the first `marker`. */
export function insertBefore(text: string, marker: string, addition: string): string {
  return text.replace(marker, () => `${addition}\n${marker}`);
}
