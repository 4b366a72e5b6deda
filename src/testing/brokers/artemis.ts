import { STORE_PASSWORD } from './certificates.js';
import type { Recipe } from './recipe.js';

const TLS_PORTS: Readonly<Record<string, number>> = { artemis: 61617, amqp: 5671, stomp: 61614 };

function withTls(xml: string, requireClientCertificate: boolean, folder: string): string {
  const tls = [
    `sslEnabled=true;needClientAuth=${requireClientCertificate}`,
    `keyStorePath=${folder}/server.p12;keyStoreType=PKCS12;keyStorePassword=${STORE_PASSWORD}`,
    `trustStorePath=${folder}/ca.p12;trustStoreType=PKCS12;trustStorePassword=${STORE_PASSWORD}`,
  ].join(';');
  return xml.replace(
    /<acceptor name="(\w+)">[^?]+\?([^<]+)<\/acceptor>/g,
    (plain: string, name: string, query: string) =>
      `${plain}\n<acceptor name="${name}-tls">tcp://0.0.0.0:${TLS_PORTS[name]}?${query};${tls}</acceptor>`,
  );
}

function withLogin(xml: string): string {
  return xml.replace(
    '<security-enabled>false</security-enabled>',
    '<security-enabled>true</security-enabled><populate-validated-user>true</populate-validated-user>',
  );
}

function withMemoryLimit(xml: string, bytes: number): string {
  return xml.replace('<max-size-bytes>-1<', `<max-size-bytes>${bytes}<`).replace('>PAGE<', '>BLOCK<');
}

export const artemis: Recipe = {
  kind: 'artemis',
  files: ['broker.xml'],
  ports: [61616, 5672, 61613],
  tlsPorts: Object.values(TLS_PORTS),
  loginVariables: { username: 'ARTEMIS_USER', password: 'ARTEMIS_PASSWORD' },
  ready: /AMQ221007/,
  image: 'apache/artemis:2.55.0',
  imageConfigFolder: '/var/lib/artemis-instance/etc-override',

  configure(text, _fileName, { tls, login, memoryLimit }, certificateFolder) {
    let xml = login ? withLogin(text) : text;
    if (tls) xml = withTls(xml, tls.requireClientCertificate, certificateFolder);
    return memoryLimit === undefined ? xml : withMemoryLimit(xml, memoryLimit);
  },

  addresses: (urlOf) => ({
    url: urlOf('tcp', 61616),
    urls: { amqp: urlOf('amqp', 5672), stomp: urlOf('stomp', 61613) },
  }),

  tlsAddresses: (urlOf) => ({
    url: `${urlOf('tcp', 61617)}?sslEnabled=true`,
    urls: { amqp: urlOf('amqps', 5671), stomp: urlOf('stomp+ssl', 61614) },
  }),
};
