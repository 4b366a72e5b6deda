import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createCertificates } from '../../src/testing/brokers/certificates.js';
import { describeWith } from '../support/requirements.js';
import { doctor, ORDERS_WSDL, scratch, soapjms, startCommand } from './support.js';

describeWith('openssl', 'the command over HTTPS', () => {
  it('mocks with a key store, and calls with a WSDL from there, over HTTPS and on a plain broker', async () => {
    const { folder, write } = scratch();
    const { ca, server } = await createCertificates(folder);
    const store = join(folder, 'store.p12');
    const files = ['-in', write('c.pem', server.cert), '-inkey', write('k.pem', server.key), '-out', store];
    execFileSync('openssl', ['pkcs12', '-export', ...files, '-passout', 'pass:open']);
    const tls = ['--tls-pfx', store, '--tls-passphrase', 'open'];
    const secure = startCommand(['mock', ORDERS_WSDL, '-a', 'https://127.0.0.1:0/orders', ...tls]);
    const [address] = (await secure.logged('Listening')).addresses;
    await startCommand(['mock', ORDERS_WSDL, '-b', 'vm://https']).logged('Listening');

    const call = ['call', `${address}?wsdl`, 'getOrder', '--json', '{"id": 1}'];
    expect(await soapjms(...call)).toMatchObject({ status: 3, stderr: expect.stringContaining('--tls-ca') });
    expect(await doctor(address)).toMatchObject({ status: 3, failedStep: 'TLS' });
    call.push('--tls-ca', write('authority.pem', ca));
    expect(await soapjms(...call)).toMatchObject({ status: 0, stderr: '' });
    expect(await soapjms(...call, '-a', 'jms:queue:orders', '-b', 'vm://https')).toMatchObject({
      status: 0,
      stderr: '',
    });
  });
});
