import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import type { Protocol } from '../../src/drivers/driver.js';
import { type Broker, type RealBrokerKind, startBroker } from '../support/brokers.js';
import { describeWith } from '../support/requirements.js';
import { bodies, message, scenariosOn } from './conformance/bench.js';

const DOORS: Record<RealBrokerKind, [keyof Broker['urls'], Protocol][]> = {
  activemq: [
    ['openwire', 'openwire'],
    ['amqp', 'amqp10'],
    ['stomp', 'stomp'],
  ],
  artemis: [
    ['amqp', 'amqp10'],
    ['stomp', 'stomp'],
  ],
  rabbitmq: [['rabbitmq', 'amqp091']],
};

/** The user "client" is whoever holds the certificate with that name, and there is no other way in. */
async function writeJaas(folder: string, kind: RealBrokerKind) {
  const module = kind === 'artemis' ? 'artemis.spi.core.security.jaas' : 'jaas';
  const files = {
    users: 'client=CN=client',
    roles: 'amq=client',
    'login.config': `activemq { org.apache.activemq.${module}.TextFileCertificateLoginModule required
      org.apache.activemq.jaas.textfiledn.user="users"
      org.apache.activemq.jaas.textfiledn.${kind === 'artemis' ? 'role' : 'group'}="roles"; };`,
  };
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
  return [`-Djava.security.auth.login.config=${join(folder, 'login.config')}`];
}

function configure(text: string, fileName: string) {
  if (fileName === 'enabled_plugins') return '[rabbitmq_auth_mechanism_ssl].';
  if (fileName === 'rabbitmq.conf') return `${text}auth_mechanisms.1 = EXTERNAL\nssl_cert_login_from = common_name\n`;
  const plugin = '<jaasCertificateAuthenticationPlugin configuration="activemq"/>';
  return text.replace(/<simpleAuthenticationPlugin>.*<\/simpleAuthenticationPlugin>/s, plugin);
}

for (const [kind, doors] of Object.entries(DOORS) as [RealBrokerKind, (typeof DOORS)[RealBrokerKind]][]) {
  describeWith([kind, 'openssl'], `${kind} that knows its users by their certificates`, () => {
    let broker: Broker;
    let folder: string;
    beforeAll(async () => {
      folder = await mkdtemp(join(tmpdir(), 'soapjms-jaas-'));
      broker = await startBroker(kind, {
        auth: { username: 'client', password: 'never-used' },
        tls: { requireClientCertificate: true },
        configure,
        ...(kind !== 'rabbitmq' && { jvmOptions: await writeJaas(folder, kind) }),
      });
    });
    afterAll(async () => {
      await broker?.stop();
      await rm(folder, { recursive: true });
    });

    for (const [door, protocol] of doors) {
      const scenario = scenariosOn(() => ({ url: broker.urls[door]!, protocol, product: kind }));

      scenario(`${protocol} logs in with the certificate alone, and not without it`, async (bench) => {
        const { ca, client } = broker.certificates!;
        const connection = await bench.connect({ url: broker.tlsUrls![door]!, tls: { ca, ...client } });
        const queue = await bench.queue(connection);
        await connection.send(queue, message('hello'), true);
        expect(bodies(await (await bench.listen(connection, queue)).take(1))).toEqual(['hello']);
        await expect(bench.connect()).rejects.toMatchObject({ code: 'AUTHENTICATION_FAILED' });
      });
    }
  });
}
