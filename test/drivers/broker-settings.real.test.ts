import { afterAll, beforeAll, describe, expect } from 'vitest';
import { type Broker, startBroker } from '../support/brokers.js';
import { describeWith } from '../support/requirements.js';
import { scenariosOn } from './conformance/bench.js';

const login = { username: 'orders', password: 'Sesame-4711' };
const failure = (code: string, advice: string) => ({ code, message: expect.stringContaining(advice) });

function configureClassic(xml: string): string {
  return xml.replace('transport.transformer=jms', '$&&amp;transport.useInactivityMonitor=false');
}

/** The main port sends each client on to the STOMP port, and the AMQP port takes only SCRAM. */
function configureArtemis(xml: string): string {
  const router = `<connectors><connector name="other">tcp://0.0.0.0:61613</connector></connectors>
    <connection-routers><connection-router name="onward"><policy name="FIRST_ELEMENT"/>
      <pool><static-connectors><connector-ref>other</connector-ref></static-connectors></pool>
    </connection-router></connection-routers>`;
  return xml
    .replace(';protocols=CORE', ';router=onward$&')
    .replace(';protocols=AMQP;', ';saslMechanisms=SCRAM-SHA-256$&')
    .replace(';protocols=STOMP', '$&,CORE')
    .replace('<acceptors>', `${router}$&`);
}

describe.concurrent('a broker whose settings turn a client away', () => {
  describeWith('activemq', 'Classic', () => {
    let broker: Broker;
    beforeAll(async () => {
      broker = await startBroker('activemq', { configure: configureClassic });
    });
    afterAll(() => broker?.stop());
    const scenario = scenariosOn(() => ({ url: broker.urls.amqp!, protocol: 'amqp10', product: 'activemq' }));

    scenario('an AMQP connector without heartbeats is met with the option that does without', async (bench) => {
      await expect(bench.connect()).rejects.toMatchObject(failure('CONNECTION_FAILED', 'set broker.heartbeat to 0'));
      expect((await bench.connect({ heartbeat: 0 })).product).toBe('activemq');
    });
  });

  describeWith('artemis', 'Artemis', () => {
    let broker: Broker;
    beforeAll(async () => {
      broker = await startBroker('artemis', { configure: configureArtemis });
    });
    afterAll(() => broker?.stop());
    const scenario = scenariosOn(() => ({ url: broker.url, ...login, protocol: 'amqp10', product: 'artemis' }));

    scenario('a port that takes only SCRAM is not blamed on the password', async (bench) => {
      await expect(bench.connect({ url: broker.urls.amqp })).rejects.toMatchObject(
        failure('AUTHENTICATION_FAILED', 'takes logins only by SCRAM-SHA-256.'),
      );
    });

    scenario('a redirect names its target, and is not blamed on the client id', async (bench) => {
      // The router turns clients away until it has reached its target.
      const refusal = () => bench.connect({ clientId: 'orders' }).catch((error) => error.message);
      await expect.poll(refusal, { timeout: 30_000 }).toMatch(/connection to \S+:\d+.*list that broker in the URL/);
    });
  });
});
