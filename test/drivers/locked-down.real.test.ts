import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import type { Protocol } from '../../src/drivers/driver.js';
import type { ReceivedMessage } from '../../src/drivers/message.js';
import { type Broker, startBroker } from '../support/brokers.js';
import { describeWith } from '../support/requirements.js';
import { bodies, Inbox, message, scenariosOn, until } from './conformance/bench.js';

const login = { username: 'orders', password: 'Sesame-4711' };
const PROTOCOLS = ['openwire', 'amqp10', 'stomp'] as const;
const OPEN_QUEUES = [...PROTOCOLS, 'replies', 'beats', 'small', 'pushed'].map((name) => `open.${name}`);
const FAIL_WHEN_FULL = '<max-size-bytes>50000</max-size-bytes><address-full-policy>FAIL</address-full-policy>';
const queue = (name: string) => ({ kind: 'queue', name }) as const;

/** No advisories, no prefetch by default, no right to create a queue, and none at all on the queue "closed". */
function lockDownClassic(xml: string): string {
  const entries = `<authorizationEntries>
    <authorizationEntry queue="open.>" read="users" write="users" admin="admins"/>
    <authorizationEntry queue="closed" read="admins" write="admins" admin="admins"/>
  </authorizationEntries>`;
  const plugin = `<authorizationPlugin><map><authorizationMap>${entries}</authorizationMap></map></authorizationPlugin>`;
  const queues = [...OPEN_QUEUES, 'closed'].map((name) => `<queue physicalName="${name}"/>`).join('');
  return xml
    .replace('<broker ', '$&advisorySupport="false" ')
    .replace('</policyEntries>', '<policyEntry queue=">" queuePrefetch="0"/>$&')
    .replace('</destinationPolicy>', `$&<destinations>${queues}</destinations>`)
    .replace('</plugins>', `${plugin}$&`);
}

/** The same rights, nothing created by itself, prefixes on every port, and little patience on the main one. */
function lockDownArtemis(xml: string): string {
  const rights = (match: string, role: string) =>
    `<security-setting match="${match}"><permission type="send" roles="${role}"/><permission type="consume" roles="${role}"/></security-setting>`;
  const queues = [...OPEN_QUEUES, 'closed'].map(
    (name) => `<address name="${name}"><anycast><queue name="${name}"/></anycast></address>`,
  );
  return xml
    .replace(/(<auto-create-\w+>)true/g, '$1false')
    .replace('<address-settings>', `$&<address-setting match="open.small">${FAIL_WHEN_FULL}</address-setting>`)
    .replace('<addresses>', `$&${queues.join('')}`)
    .replace('<security-settings>', `$&${rights('open.#', 'amq')}${rights('closed', 'admins')}`)
    .replaceAll(';protocols=', ';anycastPrefix=jms.queue.;multicastPrefix=jms.topic.$&')
    .replace(';protocols=CORE', ';connectionTtl=6000;connectionTtlMax=6000$&');
}

function rightsScenarios(broker: () => Broker, protocol: Protocol) {
  const url = () => broker().urls[protocol === 'amqp10' ? 'amqp' : (protocol as 'openwire' | 'stomp')]!;
  const scenario = scenariosOn(() => ({ url: url(), ...login, protocol, product: broker().kind }));
  const refused = { code: 'BROKER_REFUSED', undelivered: true, message: expect.stringContaining('rights') };

  scenario('the rights to send and consume are enough for a request and its reply', async (bench) => {
    const [client, service, requests] = [await bench.connect(), await bench.connect(), queue(`open.${protocol}`)];
    const replies = new Inbox<ReceivedMessage>();
    const hasTemporaries = protocol !== 'stomp' || broker().kind !== 'artemis';
    const replyTo = hasTemporaries ? (await client.consumeTemporary(replies.add)).destination : queue('open.replies');
    if (!hasTemporaries) await client.consume({ destination: replyTo, prefetch: 1 }, (one) => replies.add(one.message));
    await client.send(requests, message('request', { replyTo, persistent: true }), true);
    const request = (await (await bench.listen(service, requests, { ack: true })).first()).message;
    await service.send(request.replyTo!, message('reply'), true);
    expect(bodies([request, await replies.first()])).toEqual(['request', 'reply']);
  });

  scenario('a send without the right is refused', async (bench) => {
    await expect((await bench.connect()).send(queue('closed'), message('a'), true)).rejects.toMatchObject(refused);
  });

  scenario('a consumer without the right is refused', async (bench) => {
    await expect(bench.listen(await bench.connect(), queue('closed'))).rejects.toMatchObject(refused);
  });

  scenario('a queue that may not be created is named', async (bench) => {
    await expect((await bench.connect()).send(queue('open.missing'), message('a'), true)).rejects.toMatchObject({
      code: broker().kind === 'artemis' ? 'DESTINATION_NOT_FOUND' : 'BROKER_REFUSED',
      message: expect.stringContaining('open.missing'),
    });
  });
}

describe.concurrent('brokers that are locked down', () => {
  describeWith('activemq', 'Classic', () => {
    let broker: Broker;
    beforeAll(async () => {
      broker = await startBroker('activemq', { auth: login, configure: lockDownClassic });
    });
    afterAll(() => broker?.stop());
    for (const protocol of PROTOCOLS) describe.concurrent(protocol, () => rightsScenarios(() => broker, protocol));

    const scenario = scenariosOn(() => ({ url: broker.url, ...login, protocol: 'openwire', product: 'activemq' }));
    scenario("a prefetch that equals Java's default does not give way to the broker's policy", async (bench) => {
      const connection = await bench.connect();
      const inbox = await bench.listen(connection, queue('open.pushed'), { prefetch: 1000 });
      await connection.send(queue('open.pushed'), message('a'), true);
      expect(bodies(await inbox.take(1))).toEqual(['a']);
    });
  });

  describeWith('artemis', 'Artemis', () => {
    let broker: Broker;
    beforeAll(async () => {
      broker = await startBroker('artemis', { auth: login, configure: lockDownArtemis });
    });
    afterAll(() => broker?.stop());
    for (const protocol of PROTOCOLS.slice(1)) {
      describe.concurrent(protocol, () => rightsScenarios(() => broker, protocol));
    }

    const url = () => broker.url.replace('tcp:', 'stomp:');
    const scenario = scenariosOn(() => ({ url: url(), ...login, protocol: 'stomp', product: 'artemis' }));
    scenario('STOMP beats as often as the broker asks, and so outlives a silent client', async (bench) => {
      const connections = [await bench.connect(), await bench.connect({ heartbeat: 0 })];
      const { hostname, port } = new URL(url());
      const silent = connect(Number(port), hostname).resume();
      silent.write(`CONNECT\naccept-version:1.2\nhost:a\nlogin:${login.username}\npasscode:${login.password}\n\n\0`);
      await once(silent, 'close');
      for (const connection of connections) await connection.send(queue('open.beats'), message('alive'), true);
      expect(bodies(await bench.drain(queue('open.beats')))).toEqual(['alive', 'alive']);
    });

    scenario('STOMP, which gets no temporary address, is told the way out', async (bench) => {
      await expect((await bench.connect()).consumeTemporary(() => {})).rejects.toThrow('replyToName');
    });

    const amqp = scenariosOn(() => ({ url: broker.urls.amqp!, ...login, protocol: 'amqp10', product: 'artemis' }));
    amqp('a full address takes its credit back, and gives more when there is room', async (bench) => {
      const [connection, small] = [await bench.connect(), queue('open.small')];
      const fill = async () => {
        for (;;) await connection.send(small, message('x'.repeat(10_000)), true);
      };
      await expect(fill()).rejects.toMatchObject({
        code: 'BROKER_REFUSED',
        message: expect.stringContaining('The destination is full'),
      });
      await until(() => connection.whenWritable(small) !== undefined);
      const waiting = connection.send(small, message('last'), true);
      const inbox = await bench.listen(await bench.connect(), small, { ack: true });
      await waiting;
      await until(() => bodies(inbox.items).includes('last'));
    });
  });
});
