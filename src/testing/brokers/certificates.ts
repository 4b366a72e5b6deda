import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runProgram } from './programs.js';
import type { Certificates, KeyPair } from './types.js';

/** Java's key stores insist on a password; these protect nothing. */
export const STORE_PASSWORD = 'changeit';

const OPENSSL_CONFIG = `[req]
distinguished_name = subject
[subject]
[ca]
basicConstraints = critical, CA:true
keyUsage = critical, keyCertSign
subjectKeyIdentifier = hash
[server]
subjectAltName = DNS:localhost, IP:127.0.0.1
extendedKeyUsage = serverAuth
authorityKeyIdentifier = keyid
[client]
extendedKeyUsage = clientAuth
authorityKeyIdentifier = keyid
`;

/**
 * Makes a new authority and has it sign a server and a client certificate.
 * Leaves `NAME.pem`, `NAME.key` and Java's `NAME.p12` in `folder` for `ca`, `server` and `client`.
 */
export async function createCertificates(folder: string): Promise<Certificates> {
  const openssl = (args: string): Promise<void> =>
    runProgram('openssl', args.split(' '), 'Install OpenSSL, which makes the test certificates.', { cwd: folder });

  async function create(name: string, commonName: string, signer: string): Promise<KeyPair> {
    await openssl(`ecparam -name prime256v1 -genkey -noout -out ${name}.key`);
    await openssl(`req -new -config openssl.cnf -key ${name}.key -subj /CN=${commonName} -out ${name}.csr`);
    await openssl(
      `x509 -req -in ${name}.csr ${signer} -days 365 -extfile openssl.cnf -extensions ${name} -out ${name}.pem`,
    );
    await openssl(`pkcs12 -export -in ${name}.pem -inkey ${name}.key -passout pass:${STORE_PASSWORD} -out ${name}.p12`);
    const read = (extension: string): Promise<string> => readFile(join(folder, name + extension), 'utf8');
    return { cert: await read('.pem'), key: await read('.key') };
  }

  await writeFile(join(folder, 'openssl.cnf'), OPENSSL_CONFIG);
  const authority = await create('ca', 'soapjms-test-ca', '-signkey ca.key');
  const signer = '-CA ca.pem -CAkey ca.key -CAcreateserial';
  return {
    ca: authority.cert,
    server: await create('server', 'localhost', signer),
    client: await create('client', 'client', signer),
  };
}
