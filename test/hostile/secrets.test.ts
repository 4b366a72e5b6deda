import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { createClient, loadWsdl, logging, serve, startBridge } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { bridgeWith } from '../bridge/support.js';
import { scratch, soapjms } from '../cli/support.js';
import { listen, post, recorder, serveHttp } from '../http/support.js';
import { rawJms } from '../jms/raw-jms.js';
import { echoService, echoWsdl, echoWsdlXml } from '../support/echo-contract.js';
import { echo, onQueue, recordingLogger, rejection } from '../support/endpoints.js';

const SECRET = 'hunter2';
const LOGIN = `ann:${SECRET}@`;

/** Everything that printing `value` could show. A cut-off secret counts. */
const shown = (value: unknown) => inspect(value, { depth: 12, showHidden: true, maxStringLength: null });
const expectNoSecret = (value: unknown) => expect(shown(value)).not.toMatch(/hunt|nter2/);

/** A port of our own that hangs up on everybody. */
const rude = () => listen(createServer((socket) => socket.destroy()));

const brokers = (host: string) => [
  ...['tcp', 'ssl', 'amqp', 'stomp', 'rabbitmq', 'tpc'].map((scheme) => `${scheme}://${LOGIN}${host}`),
  `tcp://${host}?jms.userName=ann&jms.password=${SECRET}`,
  `tcp://${host}?jms.pasword=${SECRET}&jms.prefetchPolicy.all=x`,
  `failover:(tcp://${LOGIN}${host},amqp://${host}?jms.password=${SECRET})?maxReconnectAttempts=x`,
  `tcp://ann:p@ss/${SECRET}@${host}:x`,
  `${LOGIN}${host}`,
  { url: `tcp://${host}`, username: 'ann', password: SECRET },
  { url: `ssl://${host}`, tls: { pfx: Buffer.from('x'), passphrase: SECRET } },
  { url: `ssl://${host}`, tls: { key: SECRET, cert: 'x' } },
  { url: `tcp://${host}`, pasword: SECRET },
];

const addresses = (host: string) => [
  `jms:jndi:a?jndiURL=tcp://${LOGIN}${host}&jndiConnectionFactoryName=Absent`,
  `jms:jndi:dynamicQueues/a?jndiURL=tcp://${host}&jndi-java.naming.security.credentials=${SECRET}`,
  `jms:jndi:a?jndiURL=${encodeURIComponent(`t3://${LOGIN}${host}`)}&jndiInitialContextFactory=weblogic.jndi.WLInitialContextFactory`,
  `jms:queue:a?username=ann&password=${SECRET}&priority=high`,
  `jms:queue:a?password=x&${SECRET}`,
  `jms:queue:a&password=${SECRET}`,
  `jms:qeue:a?password=${SECRET}`,
  `jms:queue:a?password=${SECRET}%`,
  `jsm:queue:a?password=${SECRET}`,
  `tcp://${LOGIN}${host}`,
  `http://${LOGIN}${host}/a?token=${SECRET}`,
  `https://${LOGIN}${host}/a`,
  `http://${LOGIN}${host}:x/a`,
];

async function failedCall(options: any) {
  const logger = recordingLogger();
  const call = async () => {
    const client = await createClient({ logger, timeout: 5000, ...options });
    await client.invoke('<a/>').finally(() => client.close());
  };
  return [await rejection(call()), logger.lines];
}

async function startedOrNot(start: (more: any) => Promise<{ close(options: object): Promise<void> }>) {
  const logger = recordingLogger();
  const statuses: unknown[] = [];
  const outcome = await start({ logger, onStatus: (status: unknown) => statuses.push(status) }).then(
    (running) => running.close({ timeout: 0 }),
    (error) => error,
  );
  return [outcome, statuses, logger.lines];
}

describe('no error or log shows a password', () => {
  it('from the settings of a broker', async () => {
    for (const broker of brokers(await rude()) as any[]) {
      const options = { address: 'jms:queue:a', broker };
      expectNoSecret(await failedCall(options));
      expectNoSecret(await startedOrNot((more) => serve({ ...options, provider: echo, ...more })));
      if (typeof broker === 'string') expectNoSecret(await soapjms('call', 'jms:queue:a', '-d', '<a/>', '-b', broker));
    }
  });

  it('from an address, given as it is or in a WSDL', async () => {
    const { write } = scratch();
    const host = await rude();
    for (const address of addresses(host)) {
      const broker = address.startsWith('jms:q') ? `tcp://${host}` : undefined;
      expectNoSecret(await failedCall({ address, broker }));
      expectNoSecret(await failedCall({ wsdl: await echoWsdl({ address }), broker }));
      expectNoSecret(await soapjms('inspect', address));
      expectNoSecret(await soapjms('inspect', write('a.wsdl', echoWsdlXml({ address })), '--json'));
    }
  });

  it('from a JNDI file', async () => {
    const { write } = scratch();
    const host = await rude();
    const start = `java.naming.factory.initial=org.apache.activemq.jndi.ActiveMQInitialContextFactory\nqueue.a=a\n`;
    for (const lines of [
      `java.naming.provider.url=tcp://${host}\njava.naming.security.credentials=${SECRET}`,
      `java.naming.provider.url=tcp://${LOGIN}${host}:x`,
      `connectionFactory.ConnectionFactory=amqp://${LOGIN}${host}?x`,
      `java.naming.provider.url=tcp://${host}\npassword=${SECRET}\\u12`,
    ]) {
      expectNoSecret(await failedCall({ address: 'jms:jndi:a', jndi: write('jndi.properties', start + lines) }));
    }
  });

  it('from the URL of a contract or of its imports', async () => {
    const contract = echoWsdlXml();
    const { host } = await recorder((response, { url = '' }) => {
      const bodies: Record<string, string> = { '/cut': '<definitions', '/html': '<html/>', '/good': contract };
      const body = bodies[url.split('?')[0] as string];
      response.writeHead(body ? 200 : 401).end(body);
    });
    const query = `?wsdl&sig=${SECRET}`;
    for (const start of [`${host}/locked`, `${host}/cut`, `${host}/html`, await rude()]) {
      const url = `http://${LOGIN}${start}${query}`;
      expectNoSecret(await rejection(loadWsdl(url)));
      expectNoSecret(await rejection(loadWsdl(url, { network: false })));
      expectNoSecret(await soapjms('inspect', url));
      const xml = contract.replace('<types>', `<import location="${url.replace('&', '&amp;')}"/>$&`);
      expectNoSecret((await loadWsdl({ xml })).warnings);
    }
    const good = await soapjms('inspect', `http://${LOGIN}${host}/good${query}`, '--json');
    expect(good.stdout).toContain('/good?wsdl&sig=***');
    expectNoSecret(good);
  });

  it('from a configuration file', async () => {
    const { write } = scratch();
    const routes = 'routes: { /a: "jms:queue:a" }\n';
    for (const text of [
      `${routes}broker: { url: "vm://a", pasword: ${SECRET} }`,
      `${routes}broker: { url: "vm://a", password: [${SECRET}] }`,
      `${routes}broker: { url: "vm://a", password: "${SECRET} }`,
      `${routes}broker:\n  password: *${SECRET}`,
      `${routes}broker:\n  password: !${SECRET}`,
      `${routes}broker:\n  password: |${SECRET}`,
      `${routes}broker:\n  password: "\${${SECRET}"`,
      `${routes}broker: tpc://${LOGIN}a`,
      `${routes}broker: vm://a\nadminAuth: { bearer: ${SECRET} }`,
      `broker: vm://a\nforwards: { a: { from: "jms:queue:a", to: "htp://${LOGIN}a" } }`,
    ]) {
      expectNoSecret(await rejection(startBridge({ listen: 0, config: write('bridge.yaml', text) })));
    }
  });
});

it('shows no password when a client, a server or a bridge is printed', async () => {
  const { serve, client, address } = onQueue({ url: 'vm://printed', username: 'ann', password: SECRET });
  const options = { address: `${address}?password=${SECRET}&username=ann` };
  expectNoSecret([await serve({ ...options, provider: echo }), await client(options)]);
  expectNoSecret(await bridgeWith({ broker: 'vm://printed', routes: { '/a': options.address } }));
});

it('puts no password of an address into a message or its log', async () => {
  const { broker, queue, address, client, logger } = onQueue();
  const requests = await (await rawJms({ url: broker as string })).listen(queue);
  const query = `username=ann&password=${SECRET}&jndi-java.naming.security.credentials=${SECRET}`;
  await (await client({ address: `${address}?${query}`, features: [logging()] })).invokeOneWay('<a/>');
  expectNoSecret([await requests.next(), logger.lines]);
});

it('puts no password on a page, in a published contract or in a fault', async () => {
  const host = await rude();
  const wsdl = await echoWsdl({
    address: `jms:jndi:dynamicQueues/a?jndiURL=tcp://${LOGIN}${host}&password=${SECRET}`,
    binding: { jndiURL: `tcp://${LOGIN}${host}` },
  });
  const forwards = {
    out: { from: 'jms:queue:b', broker: 'vm://page', to: `http://${LOGIN}${host}/a?token=${SECRET}` },
  };
  const bridge = await bridgeWith({ routes: { '/a': { wsdl } }, forwards, accessLog: true });
  const { url } = await serveHttp({ wsdl, service: echoService });
  const pages = ['/', '/metrics', '/_bridge/status', '/a/openapi.json', '/a?wsdl'].map((path) => bridge.url + path);
  for (const page of [...pages, `${url}?wsdl`]) {
    const response = await fetch(page);
    expect([page, response.status]).toEqual([page, 200]);
    expectNoSecret(await response.text());
  }
  expectNoSecret(await post(`${bridge.url}/a/echo`, '{"body":{"text":""}}', { 'content-type': 'application/json' }));
  const caller = await onQueue('vm://page').client({ address: 'jms:queue:b' });
  expectNoSecret([await rejection(caller.invoke('<a/>')), bridge.logger.lines]);
});
