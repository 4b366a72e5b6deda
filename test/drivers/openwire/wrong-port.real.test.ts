import { expect, it, onTestFinished } from 'vitest';
import { driver } from '../../../src/drivers/openwire/driver.js';
import { describeOnBroker, startBroker } from '../../support/brokers.js';
import { Bench, message } from '../conformance/bench.js';
import { connectOptions } from './wire.js';

/** Connects by OpenWire to the port of `url`, and expects to be told that URL. */
function itPointsTo(url: () => string, found: string, tls?: object) {
  it.concurrent(`finds ${found} and gives the URL to use${tls ? ', over TLS' : ''}`, async () => {
    await expect(driver.connect(connectOptions(Number(new URL(url()).port), { tls }))).rejects.toMatchObject({
      code: 'WRONG_PROTOCOL',
      found,
      message: expect.stringContaining(`Use ${url()} `),
    });
  });
}

async function expectSwitchToAmqp(url: string) {
  await expect(driver.connect(connectOptions(Number(new URL(url).port)))).rejects.toMatchObject({ found: 'artemis' });
  const bench = new Bench({ url, protocol: 'amqp10', product: 'artemis' });
  try {
    expect(await bench.connect()).toMatchObject({ protocol: 'amqp10', product: 'artemis' });
    expect((await bench.roundTrip(message('hello'))).body).toBe('hello');
  } finally {
    await bench.close();
  }
}

describeOnBroker('activemq', "OpenWire to Classic's other ports", (broker) => {
  itPointsTo(() => broker.urls.amqp!, 'amqp10');
  itPointsTo(() => broker.urls.stomp!, 'stomp');
  itPointsTo(() => broker.url, 'plain', {});
  itPointsTo(() => broker.urls.stomp!, 'plain', {});
});

describeOnBroker('rabbitmq', 'OpenWire to RabbitMQ', (broker) => {
  it('gives a URL that reaches it, though RabbitMQ 4 answers in AMQP 1.0', async () => {
    const error = await driver.connect(connectOptions(Number(new URL(broker.url).port))).catch((error) => error);
    expect(error.code).toBe('WRONG_PROTOCOL');
    const bench = new Bench({
      ...broker,
      url: /Use (\S+)/.exec(error.message)![1]!,
      protocol: 'amqp091',
      product: 'rabbitmq',
    });
    onTestFinished(() => bench.close());
    expect(await bench.connect()).toMatchObject({ protocol: 'amqp091' });
  });
});

describeOnBroker('artemis', 'OpenWire to Artemis', (broker) => {
  itPointsTo(() => broker.urls.amqp!, 'amqp10');
  itPointsTo(() => broker.urls.stomp!, 'stomp');

  it.concurrent('switches to AMQP 1.0 where the port serves OpenWire', () => expectSwitchToAmqp(broker.url));

  it.concurrent('switches to AMQP 1.0 where it does not', async () => {
    const own = await startBroker('artemis', { configure: (text) => text.replace(',OPENWIRE', '') });
    await expectSwitchToAmqp(own.url).finally(() => own.stop());
  });
});
