import type { Cancellation } from '../../../common/cancellation.js';
import { matchOperation } from '../../../runtime/call-plans.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { FeatureRun } from '../../../runtime/feature.js';
import { isRefusal } from '../../../runtime/service-faults.js';
import { SoapFault } from '../../../soap/fault.js';
import type { SoapMessage } from '../../../soap/message.js';
import { isDecoupled } from '../../addressing/endpoint-reference.js';
import { faultMessage } from '../../addressing/exchanges.js';
import { newMessageId, ReceivedHeaders } from '../../addressing/headers.js';
import { type AddressingProperties, incomingAddressing } from '../../addressing/properties.js';
import type { AddressedService } from '../../addressing/service.js';
import { ADDRESSING_VERSIONS } from '../../addressing/versions.js';
import { restore, toStored } from '../../stores/stored-message.js';
import type { Instance } from '../instance.js';
import { PROTOCOLS } from '../protocol.js';
import { attemptsAllowed, type Job, type Reply, type Result } from './progress.js';
import type { Inbound } from './state.js';

/** What a request had that no store may keep. */
type Unstored = Pick<Exchange, 'credentials' | 'properties'> & {
  readonly headers: ReturnType<Exchange['request']['peekTransportHeaders']>;
};

/** Another instance may run a message, so what is remembered for it cannot wait to be taken. */
const MAX_REMEMBERED = 10_000;

/** Takes a stored request through the handlers and the operation. */
export class Runner {
  readonly #instance: Instance;
  readonly #run: FeatureRun;
  readonly #addressing: AddressedService;
  readonly #unstored = new Map<string, Unstored>();

  constructor(instance: Instance, run: FeatureRun, addressing: AddressedService) {
    this.#instance = instance;
    this.#run = run;
    this.#addressing = addressing;
  }

  remember(id: string, number: number, { credentials, properties, request }: Exchange): void {
    // The addressing properties hold on to the whole request, and are read again.
    const others = new Map([...(properties ?? [])].filter(([key]) => key !== incomingAddressing));
    this.#unstored.set(`${number} ${id}`, { credentials, properties: others, headers: request.peekTransportHeaders() });
    if (this.#unstored.size > MAX_REMEMBERED) this.#unstored.delete(this.#unstored.keys().next().value as string);
  }

  forget(id: string, number: number): void {
    this.#unstored.delete(`${number} ${id}`);
  }

  /** Never rejects. */
  async run(job: Job, state: Inbound, cancellation: Cancellation): Promise<Result> {
    const { host, settings } = this.#instance;
    const exchange = this.#run.newExchange(cancellation);
    try {
      const request = this.#rebuild(exchange, job, state);
      if (job.barred) {
        const fault = new SoapFault({ code: 'Receiver', reason: job.barred.message });
        const reply = exchange.replyExpected ? faultMessage(fault, exchange, host) : undefined;
        return {
          job,
          reply: this.#toStore(reply, exchange, request, state),
          failure: { error: job.barred, final: true },
        };
      }
      const reply = await this.#run.next(exchange).catch((error: unknown) => {
        if (!exchange.replyExpected) throw error;
        return faultMessage(error, exchange, host);
      });
      return { job, reply: this.#toStore(reply, exchange, request, state) };
    } catch (error) {
      const final = isRefusal(error) || exchange.replyExpected || job.attempt >= attemptsAllowed(settings);
      if (!final && !cancellation.reason) {
        host.stats.retries++;
        host.logger.warn(
          { err: error, sequence: state.id, number: job.number },
          'A reliable message failed, and will run again',
        );
      }
      return { job, failure: { error, final } };
    }
  }

  #rebuild(exchange: Exchange, { number, request, attempt }: Job, state: Inbound): AddressingProperties {
    const { port, limits } = this.#instance.host;
    const { address, secure, replyExpected } = request.details;
    const unstored = this.#unstored.get(`${number} ${state.id}`);
    exchange.request.transportHeaders = unstored?.headers;
    const message = restore(request, exchange.request, limits);
    const properties = (ReceivedHeaders.of(message, ADDRESSING_VERSIONS) as ReceivedHeaders).read();
    Object.assign(exchange, {
      address,
      secure,
      replyExpected,
      action: properties.action,
      user: state.user,
      deliveryId: `${number} ${state.id}`,
      deliveryCount: attempt,
    });
    exchange.credentials = unstored?.credentials;
    exchange.properties = new Map(unstored?.properties);
    exchange.operation = port && matchOperation(port, message, exchange);
    exchange.set(incomingAddressing, properties, 'application');
    return properties;
  }

  #toStore(
    reply: SoapMessage | undefined,
    exchange: Exchange,
    request: AddressingProperties,
    state: Inbound,
  ): Reply | undefined {
    if (reply === undefined) return undefined;
    const {
      action,
      target,
      relatesTo,
      messageId = newMessageId(),
    } = this.#addressing.replyDelivery(reply, exchange, request);
    if (target?.isNone) return undefined;
    PROTOCOLS[state.version].strip(reply);
    return toStored(reply, exchange.response, {
      action,
      messageId,
      relatesTo,
      target: isDecoupled(target) ? String(target) : undefined,
    });
  }
}
