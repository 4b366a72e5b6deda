import type { Command } from 'commander';
import { asBuffer, readBytes, readTextFile } from '../common/text.js';
import type { TlsOptions } from '../common/tls.js';
import { usageError } from './failure.js';
import { unlessEmpty } from './flags.js';

export interface TlsFlags {
  tlsCa?: string;
  tlsCert?: string;
  tlsKey?: string;
  tlsPfx?: string;
  tlsPassphrase?: string;
  tlsServername?: string;
  tlsInsecure?: boolean;
}

export function addTlsFlags(command: Command): Command {
  return command
    .optionsGroup('TLS:')
    .option('--tls-ca <file>', "authorities to trust in place of the system's (PEM)")
    .option('--tls-cert <file>', 'our own certificate (PEM)')
    .option('--tls-key <file>', 'its key (PEM)')
    .option('--tls-pfx <file>', 'a PKCS #12 store, in place of those two')
    .option('--tls-passphrase <text>', 'of the key or store (env: SOAPJMS_TLS_PASSPHRASE)')
    .option('--tls-servername <name>', "the name to expect in the server's certificate")
    .option('--tls-insecure', 'accept any certificate')
    .optionsGroup('Options:');
}

export async function tlsOptions(flags: TlsFlags): Promise<TlsOptions | undefined> {
  const { tlsCa, tlsCert, tlsKey, tlsPfx } = flags;
  if ((tlsCert === undefined) !== (tlsKey === undefined)) throw usageError('Give --tls-cert and --tls-key together.');
  const hasKey = tlsKey !== undefined || tlsPfx !== undefined;
  if (flags.tlsPassphrase !== undefined && !hasKey) throw usageError('--tls-passphrase needs --tls-key or --tls-pfx.');
  return unlessEmpty({
    ca: await readPem('--tls-ca', tlsCa),
    cert: await readPem('--tls-cert', tlsCert),
    key: await readPem('--tls-key', tlsKey),
    pfx: tlsPfx === undefined ? undefined : asBuffer(await readBytes(tlsPfx)),
    passphrase: hasKey ? (flags.tlsPassphrase ?? process.env.SOAPJMS_TLS_PASSPHRASE) : undefined,
    servername: flags.tlsServername,
    rejectUnauthorized: flags.tlsInsecure ? false : undefined,
  });
}

async function readPem(flag: string, path: string | undefined): Promise<string | undefined> {
  if (path === undefined) return undefined;
  const text = await readTextFile(path, { fallback: 'iso-8859-1' });
  if (text.includes('-----BEGIN ')) return text.replace(/\r\n?/g, '\n');
  throw usageError(
    `${flag} needs a PEM file, and ${path} is not one. Export a Java key store with "keytool -list -rfc", or give a PKCS #12 store as --tls-pfx.`,
  );
}
