import type { ConnectionStatus } from '../../../common/health.js';
import { planBroker } from '../../../drivers/broker-options.js';
import type { DriverConnection } from '../../../drivers/driver.js';
import { BrokerLink } from '../../../drivers/link.js';
import { InFlight } from '../../../runtime/in-flight.js';
import type { Listener, Receiver, TransportEnvironment } from '../../../runtime/transport.js';
import { PropertyReader } from '../binding/read-properties.js';
import { requireConversion } from '../conversion.js';
import type { JmsEndpoint } from '../endpoint.js';
import type { DeliveryPolicy } from './delivery-options.js';
import { Intake } from './intake.js';
import { ReplySender } from './reply-sender.js';
import { ReplyWriter } from './reply-writer.js';
import { RequestJob, type Session, type Workshop } from './request-job.js';
import { Scheduler } from './scheduler.js';
import { Settlement } from './settlement.js';

/** Takes requests from one destination, through every reconnection, and hands them to a receiver. */
export class Responder implements Listener {
  readonly address: string;
  readonly #shop: Workshop;
  readonly #link: BrokerLink<Intake>;
  /** Outlives a connection, so that the limit and the order hold while a lost connection's requests wind down. */
  readonly #scheduler: Scheduler;
  readonly #replySender: ReplySender;

  private constructor(
    endpoint: JmsEndpoint,
    policy: DeliveryPolicy,
    receiver: Receiver,
    environment: TransportEnvironment,
  ) {
    const { limits, logger, plainXml } = environment;
    this.address = endpoint.displayAddress;
    this.#shop = {
      endpoint,
      environment,
      policy,
      receiver,
      reader: new PropertyReader(endpoint.settings, 'requests', plainXml),
      replies: new ReplyWriter(endpoint, environment),
      inFlight: new InFlight(),
      deliveryScope: deliveryScopeOf(endpoint),
    };
    this.#replySender = new ReplySender(environment);
    this.#scheduler = new Scheduler(policy.concurrency, () =>
      this.#link.current?.makeRoom(() => this.#scheduler.held, logger),
    );
    this.#link = new BrokerLink({
      broker: endpoint.broker,
      limits,
      logger,
      waitForBroker: true,
      setUp: (connection) => this.#setUp(connection),
      onStatus: environment.onStatus,
    });
  }

  static async listen(
    endpoint: JmsEndpoint,
    policy: DeliveryPolicy,
    receiver: Receiver,
    environment: TransportEnvironment,
  ): Promise<Responder> {
    const responder = new Responder(endpoint, policy, receiver, environment);
    await responder.#link.start();
    return responder;
  }

  get status(): ConnectionStatus {
    return this.#link.status;
  }

  async close(timeout: number): Promise<void> {
    this.#scheduler.stop();
    await this.#shop.inFlight.drain(timeout);
    await this.#link.close();
  }

  async #setUp(connection: DriverConnection): Promise<Intake> {
    const { endpoint, policy, inFlight } = this.#shop;
    const session: Session = {
      connection,
      settlement: new Settlement(connection, endpoint.settings.transacted, this.#replySender),
      secure: this.#link.secure,
      lost: false,
      hadSuspect: false,
    };
    void connection.closed.then((reason) => {
      session.lost = true;
      if (reason === undefined) return;
      inFlight.cancel(reason);
      this.#scheduler.hurry();
      // A refusal that came with the loss is still on its way through promises.
      setImmediate(() => this.#replySender.connectionLost());
    });
    await requireConversion(connection, endpoint.broker);
    if (endpoint.replyTo) await connection.declare?.(endpoint.replyTo);
    const intake = new Intake(connection, endpoint, policy.concurrency, (delivery, done) =>
      this.#scheduler.submit(new RequestJob(this.#shop, session, delivery, done)),
    );
    await intake.start();
    return intake;
  }
}

function deliveryScopeOf({ destination, settings, broker }: JmsEndpoint): string | undefined {
  if (destination.kind === 'queue') return '';
  if (settings.subscriptionName === undefined) return undefined;
  return JSON.stringify([planBroker(broker).candidates[0]?.options.clientId, settings.subscriptionName]);
}
