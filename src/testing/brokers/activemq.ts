import { STORE_PASSWORD } from './certificates.js';
import { insertBefore, type Recipe } from './recipe.js';

const TLS_LISTENERS: Readonly<Record<string, string>> = {
  openwire: 'ssl://0.0.0.0:61617',
  amqp: 'amqp+ssl://0.0.0.0:5671',
  stomp: 'stomp+ssl://0.0.0.0:61614',
};

const LOGIN_PLUGIN = `<plugins><simpleAuthenticationPlugin><users>
  <authenticationUser username="\${BROKER_USER}" password="\${BROKER_PASSWORD}" groups="users"/>
</users></simpleAuthenticationPlugin></plugins>`;

function withTls(xml: string, requireClientCertificate: boolean, folder: string): string {
  const connectors = xml.replace(
    /<transportConnector name="(\w+)" uri="[^?]+\?([^"]+)"\/>/g,
    (plain: string, name: string, query: string) =>
      `${plain}\n<transportConnector name="${name}+ssl" uri="${TLS_LISTENERS[name]}?${query}&amp;transport.needClientAuth=${requireClientCertificate}"/>`,
  );
  const context = `<sslContext><sslContext
    keyStore="file:${folder}/server.p12" keyStoreType="PKCS12" keyStorePassword="${STORE_PASSWORD}"
    trustStore="file:${folder}/ca.p12" trustStoreType="PKCS12" trustStorePassword="${STORE_PASSWORD}"/></sslContext>`;
  return insertBefore(connectors, '<systemUsage>', context);
}

function withLogin(xml: string): string {
  return insertBefore(xml, '<systemUsage>', LOGIN_PLUGIN).replace('<broker ', '<broker populateJMSXUserID="true" ');
}

/** The usual cursor would spill to disk and never block. */
function withMemoryLimit(xml: string, bytes: number): string {
  const policy = `<policyEntry queue=">" producerFlowControl="true" memoryLimit="${bytes}">
    <pendingQueuePolicy><vmQueueCursor/></pendingQueuePolicy></policyEntry>`;
  return insertBefore(xml, '</policyEntries>', policy);
}

export const activemq: Recipe = {
  kind: 'activemq',
  files: ['activemq.xml'],
  ports: [61616, 5672, 61613],
  tlsPorts: [61617, 5671, 61614],
  loginVariables: { username: 'BROKER_USER', password: 'BROKER_PASSWORD' },
  ready: /Apache ActiveMQ .* started/,
  image: 'apache/activemq:6.3.0',
  imageConfigFolder: '/opt/apache-activemq/conf',

  configure(text, _fileName, { tls, login, memoryLimit, amqpTransformer }, certificateFolder) {
    let xml = amqpTransformer === 'native' ? text.replace('&amp;transport.transformer=jms', '') : text;
    if (login) xml = withLogin(xml);
    if (tls) xml = withTls(xml, tls.requireClientCertificate, certificateFolder);
    return memoryLimit === undefined ? xml : withMemoryLimit(xml, memoryLimit);
  },

  addresses(urlOf) {
    const url = urlOf('tcp', 61616);
    return { url, urls: { openwire: url, amqp: urlOf('amqp', 5672), stomp: urlOf('stomp', 61613) } };
  },

  tlsAddresses(urlOf) {
    const url = urlOf('ssl', 61617);
    return { url, urls: { openwire: url, amqp: urlOf('amqps', 5671), stomp: urlOf('stomp+ssl', 61614) } };
  },
};
