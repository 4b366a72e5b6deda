import type { Addresses, Recipe } from './recipe.js';

function tlsLines(requireClientCertificate: boolean, folder: string): string {
  return `listeners.ssl.default = 0.0.0.0:5671
ssl_options.cacertfile = ${folder}/ca.pem
ssl_options.certfile = ${folder}/server.pem
ssl_options.keyfile = ${folder}/server.key
ssl_options.verify = verify_peer
ssl_options.fail_if_no_peer_cert = ${requireClientCertificate}
`;
}

function addresses(url: string): Addresses {
  return { url, urls: { rabbitmq: url } };
}

export const rabbitmq: Recipe = {
  kind: 'rabbitmq',
  files: ['rabbitmq.conf', 'enabled_plugins'],
  ports: [5672],
  tlsPorts: [5671],
  defaultLogin: { username: 'guest', password: 'guest' },
  loginVariables: { username: 'RABBITMQ_DEFAULT_USER', password: 'RABBITMQ_DEFAULT_PASS' },
  ready: /Server startup complete/,
  image: 'rabbitmq:4.1',
  imageConfigFolder: '/etc/rabbitmq',

  configure(text, fileName, { tls, memoryLimit }, certificateFolder) {
    if (fileName !== 'rabbitmq.conf') return text;
    const limit = memoryLimit === undefined ? '' : `vm_memory_high_watermark.absolute = ${memoryLimit}\n`;
    return text + limit + (tls ? tlsLines(tls.requireClientCertificate, certificateFolder) : '');
  },

  addresses: (urlOf) => addresses(urlOf('rabbitmq', 5672)),
  tlsAddresses: (urlOf) => addresses(urlOf('rabbitmqs', 5671)),
};
