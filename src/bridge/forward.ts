import type { Span } from '@opentelemetry/api';
import type { ConnectionStatus } from '../common/health.js';
import { NOT_NOW_STATUSES } from '../common/http.js';
import { asBuffer } from '../common/text.js';
import { hasCode, SoapJmsError } from '../errors.js';
import { CallWatch, DEFAULT_TIMEOUT } from '../runtime/call-watch.js';
import { Exchange } from '../runtime/exchange.js';
import { refusalFor } from '../runtime/service-faults.js';
import {
  ACCEPTED,
  type Conduit,
  type Listener,
  type Outcome,
  type Receiver,
  type WireMessage,
} from '../runtime/transport.js';
import { SoapFault } from '../soap/fault.js';
import { MEDIA_TYPES, SOAP_12_NAMESPACE, type SoapVersion } from '../soap/version.js';
import { addCustomHeaders, type HeaderFields } from '../transports/http/headers.js';
import { displayUrl, parseHttpUrl, refuseUnusedTls } from '../transports/http/options.js';
import { faultWire, versionFor } from '../transports/http/server/outgoing.js';
import { httpTransport } from '../transports/http/transport.js';
import { type DeliveryPolicy, resolveDeliveryPolicy } from '../transports/jms/responder/delivery-options.js';
import { Responder } from '../transports/jms/responder/responder.js';
import type { Operation } from '../wsdl/port.js';
import type { ForwardOptions } from './config/settings.js';
import { faultOfReply, forBroker, forHttp } from './content.js';
import { type Commons, type Crossing, type CrossingSummary, type JmsSide, resolveJmsSide } from './crossing.js';
import { HeaderMap } from './header-map.js';
import type { Meter, Result } from './metrics.js';

/** Statuses by which a gateway says that it does not know what became of the request. */
const UNKNOWN_STATUSES = [502, 504];
/** Far enough to hold the envelope's start tag. */
const HEAD_LENGTH = 2048;

/** Takes requests from a queue to an HTTP service. A request is acknowledged only after the service has answered. */
export class Forward implements Crossing {
  readonly summary: CrossingSummary;
  readonly meter: Meter;
  readonly #options: ForwardOptions;
  readonly #commons: Commons;
  readonly #side: JmsSide;
  readonly #conduit: Conduit;
  readonly #policy: DeliveryPolicy;
  readonly #headers: HeaderMap;
  readonly #fixedHeaders: HeaderFields;
  #listener: Listener | undefined;

  private constructor(name: string, options: ForwardOptions, commons: Commons, side: JmsSide, conduit: Conduit) {
    const to = displayUrl(parseHttpUrl(options.to));
    this.summary = { kind: 'forward', name, from: side.label, to, hasContract: side.contract !== undefined, auth: [] };
    this.meter = commons.metrics.meter(this.summary, side.environment.stats);
    this.#options = options;
    this.#commons = commons;
    this.#side = side;
    this.#conduit = conduit;
    this.#policy = resolveDeliveryPolicy(options, side.endpoint);
    this.#headers = new HeaderMap(options.passHeaders);
    this.#fixedHeaders = addCustomHeaders({}, options.transportHeaders);
  }

  static async open(name: string, options: ForwardOptions, commons: Commons): Promise<Forward> {
    refuseUnusedTls(options.http ?? {}, [parseHttpUrl(options.to, '`to`').origin]);
    const side = await resolveJmsSide('service', options.from, options, commons);
    const conduit = await httpTransport({ side: 'client', http: options.http }).connect(options.to, side.environment);
    const forward = new Forward(name, options, commons, side, conduit);
    forward.#listener = await Responder.listen(side.endpoint, forward.#policy, forward.#receive, side.environment);
    return forward;
  }

  get status(): ConnectionStatus {
    return this.#listener?.status ?? { state: 'connecting' };
  }

  async close(timeout: number): Promise<void> {
    await this.#listener?.close(timeout);
    await this.#conduit.close();
  }

  readonly #receive: Receiver = (wire, exchange) => {
    const { tracer } = this.#commons;
    if (tracer === undefined) return this.#pass(wire, exchange);
    const { name, from, to } = this.summary;
    const received = exchange.request.peekTransportHeaders() ?? {};
    const plan = {
      name: `forward ${name}`,
      kind: 'CONSUMER',
      attributes: { 'soap.address': from, 'url.full': to },
      received,
    } as const;
    return tracer.trace(plan, (span) => this.#pass(wire, exchange, span));
  };

  async #pass(received: WireMessage, inbound: Exchange, span?: Span): Promise<Outcome> {
    const { tracer, settings, logger } = this.#commons;
    const started = performance.now();
    const watch = new CallWatch(this.#options.timeout ?? DEFAULT_TIMEOUT);
    inbound.cancellation.onCancel((reason) => watch.cancel(reason));
    const outbound = new Exchange('client', this.summary.to, watch);
    const wire = forHttp(
      received,
      () => MEDIA_TYPES[this.#side.environment.plainXml ? 'none' : sniffVersion(received)],
    );
    let outcome: Outcome;
    this.meter.inFlight++;
    try {
      if (inbound.refusal) throw inbound.refusal;
      this.#prepare(wire, inbound, outbound);
      if (span) tracer?.inject(span, outbound.request.transportHeaders);
      outcome = this.#judgeAnswer(await this.#conduit.send(wire, outbound), inbound, outbound);
    } catch (error) {
      outcome = this.#judgeFailure(
        error,
        versionFor(wire.contentType, this.#side.environment.plainXml),
        inbound,
        outbound,
      );
    }
    watch.release();
    this.meter.inFlight--;
    const duration = performance.now() - started;
    const result = resultOf(outcome);
    this.meter.record(result, duration);
    if (span && outcome.kind !== 'accepted' && outcome.fault)
      tracer?.fail(span, 'error' in outcome ? outcome.error : outcome.fault);
    if (settings.accessLog)
      logger.info({ forward: this.summary.name, result, status: outbound.response.http?.status, duration }, 'Call');
    return outcome;
  }

  #prepare(wire: WireMessage, inbound: Exchange, outbound: Exchange): void {
    const operation = this.#operationOf(wire, inbound.action);
    inbound.operation = operation;
    if (operation) inbound.replyExpected = operation.output !== undefined;
    outbound.replyExpected = inbound.replyExpected;
    outbound.action = inbound.action ?? operation?.action;
    outbound.credentials = this.#options.credentials;
    outbound.request.transportHeaders = {
      ...this.#headers.toHeaders(inbound.request.peekTransportHeaders()),
      ...this.#fixedHeaders,
    };
  }

  #operationOf(wire: WireMessage, action: string | undefined): Operation | undefined {
    try {
      return this.#side.contract?.operationOf(wire, action);
    } catch (error) {
      throw refusalFor(error);
    }
  }

  #judgeAnswer(answer: WireMessage | undefined, inbound: Exchange, outbound: Exchange): Outcome {
    if (answer === undefined) return ACCEPTED;
    const fault = faultOfReply(answer, this.#side.environment);
    const reply = { ...forBroker(answer), isFault: fault !== undefined };
    inbound.response.transportHeaders = this.#headers.toProperties(outbound.response.peekTransportHeaders());
    if (fault === undefined) return inbound.replyExpected ? { kind: 'answered', reply } : ACCEPTED;
    const status = outbound.response.http?.status ?? 0;
    const again =
      NOT_NOW_STATUSES.includes(status) || (UNKNOWN_STATUSES.includes(status) && this.#options.idempotent === true);
    if (inbound.replyExpected && !again) return { kind: 'answered', reply, fault };
    return {
      kind: this.#mayRetry(inbound, again || fault.code !== 'Sender') ? 'failed' : 'refused',
      reply,
      fault,
      error: fault,
    };
  }

  #judgeFailure(error: unknown, version: SoapVersion, inbound: Exchange, outbound: Exchange): Outcome {
    const status = outbound.response.http?.status;
    if (error instanceof SoapFault || (hasCode(error, 'LIMIT_EXCEEDED', 'INVALID_OPTION') && error.undelivered)) {
      const fault = error instanceof SoapFault ? error : new SoapFault({ code: 'Sender', reason: error.message });
      return { kind: 'refused', reply: faultWire(fault, version), fault, error };
    }
    const notRun = NOT_NOW_STATUSES.includes(status ?? 0) || (error instanceof SoapJmsError && error.undelivered);
    const retry = this.#mayRetry(inbound, notRun || !inbound.replyExpected || this.#options.idempotent === true);
    const reason = `The service behind the bridge gave no usable answer (reference ${inbound.id}).`;
    if (!retry)
      this.#commons.logger.error(
        { err: error, forward: this.summary.name, reference: inbound.id },
        'A request could not be forwarded',
      );
    const fault = new SoapFault({ code: 'Receiver', reason });
    return { kind: retry ? 'failed' : 'refused', reply: faultWire(fault, version), fault, error };
  }

  /** A caller that waits is told after the last attempt, where a one-way request just goes to the dead letters. */
  #mayRetry({ replyExpected, deliveryCount, cancellation }: Exchange, worthIt: boolean): boolean {
    if (!worthIt || !replyExpected) return worthIt;
    const nextAttempt = Date.now() + this.#policy.delayAfter(deliveryCount);
    return (
      deliveryCount < this.#policy.maxAttempts && (cancellation.deadline === 0 || nextAttempt < cancellation.deadline)
    );
  }
}

function sniffVersion({ body }: WireMessage): SoapVersion {
  const head =
    typeof body === 'string' ? body.slice(0, HEAD_LENGTH) : asBuffer(body).toString('latin1', 0, HEAD_LENGTH);
  return head.includes(SOAP_12_NAMESPACE) ? '1.2' : '1.1';
}

function resultOf(outcome: Outcome): Result {
  if (outcome.kind === 'accepted') return 'ok';
  if (outcome.kind === 'answered') return outcome.fault ? 'fault' : 'ok';
  if (outcome.error instanceof SoapFault) return 'fault';
  if (hasCode(outcome.error, 'TIMEOUT')) return 'timeout';
  return hasCode(outcome.error, 'CONNECTION_FAILED') ? 'unavailable' : 'error';
}
