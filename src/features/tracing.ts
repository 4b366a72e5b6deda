import type * as Api from '@opentelemetry/api';
import { checkOptions, invalidOption } from '../common/options.js';
import { MASK, maskSecrets } from '../common/secrets.js';
import { messageOf, SoapJmsError } from '../errors.js';
import type { TransportHeaders } from '../runtime/details.js';
import type { Exchange } from '../runtime/exchange.js';
import type { Feature, Step } from '../runtime/feature.js';
import { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import { splitQName } from '../xml/names.js';

export interface TracingOptions {
  /** By default the one that the OpenTelemetry SDK has registered. */
  tracerProvider?: Api.TracerProvider | undefined;
}

export interface SpanPlan {
  readonly name: string;
  readonly kind: keyof typeof Api.SpanKind;
  readonly attributes: Api.Attributes;
  /** The headers or properties of the message that caused this work. Without them, the active span is the parent. */
  readonly received?: Readonly<Record<string, unknown>> | undefined;
}

const TRACEPARENT = /^(?!ff)[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(?:-|$)/;

/**
 * Makes spans and carries W3C trace context. It does not use the registered propagator: the names of other formats
 * are not valid JMS property names, and a trace must pass through a process that has no SDK.
 */
export class Tracer {
  readonly #api: typeof Api;
  readonly #tracer: Api.Tracer;

  private constructor(api: typeof Api, provider: Api.TracerProvider) {
    this.#api = api;
    this.#tracer = provider.getTracer('soapjms');
  }

  static async load({ tracerProvider }: TracingOptions): Promise<Tracer> {
    const api = await import('@opentelemetry/api');
    return new Tracer(api, tracerProvider ?? api.trace.getTracerProvider());
  }

  /** Runs `work` with a new span as the active one. */
  async trace<T>({ name, kind, attributes, received }: SpanPlan, work: (span: Api.Span) => Promise<T>): Promise<T> {
    const { context, trace, SpanKind } = this.#api;
    const parent = received ? this.#parentIn(received) : context.active();
    const span = this.#tracer.startSpan(name, { kind: SpanKind[kind], attributes }, parent);
    try {
      return await context.with(trace.setSpan(parent, span), work, undefined, span);
    } catch (error) {
      this.fail(span, error);
      throw error;
    } finally {
      span.end();
    }
  }

  fail(span: Api.Span, error: unknown): void {
    const type = error instanceof SoapJmsError || error instanceof SoapFault ? error.code : '_OTHER';
    span
      .setAttribute('error.type', type)
      .setStatus({ code: this.#api.SpanStatusCode.ERROR, message: messageOf(error) });
  }

  /** Makes `span` the parent of whatever the receiver of these headers does. */
  inject(span: Api.Span, headers: TransportHeaders): void {
    const context = span.spanContext();
    if (!this.#api.isSpanContextValid(context)) return;
    headers.traceparent = `00-${context.traceId}-${context.spanId}-${context.traceFlags.toString(16).padStart(2, '0')}`;
    const state = context.traceState?.serialize();
    if (state) headers.tracestate = state;
  }

  #parentIn({ traceparent, tracestate }: Readonly<Record<string, unknown>>): Api.Context {
    const { context, trace, createTraceState, ROOT_CONTEXT } = this.#api;
    const [, traceId, spanId, flags = ''] = TRACEPARENT.exec(String(traceparent).trim()) ?? [];
    const active = context.active();
    // An instrumented HTTP server has joined the trace already. Any other active span is a leftover of the connection.
    if (traceId === undefined || spanId === undefined) return ROOT_CONTEXT;
    const local = trace.getSpan(active);
    if (local?.isRecording() && local.spanContext().traceId === traceId) return active;
    const traceState = typeof tracestate === 'string' ? createTraceState(tracestate) : undefined;
    const traceFlags = Number.parseInt(flags, 16);
    return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags, traceState, isRemote: true });
  }
}

/** An OpenTelemetry span for each call of a client or service, joined across the broker or HTTP by `traceparent`. */
export function tracing(options: TracingOptions = {}): Feature {
  checkOptions(options, ['tracerProvider'], 'tracing()');
  const { tracerProvider } = options;
  if (tracerProvider !== undefined && typeof tracerProvider?.getTracer !== 'function')
    throw invalidOption('tracerProvider', 'an OpenTelemetry TracerProvider', tracerProvider);
  return {
    name: 'tracing',
    async attach() {
      const tracer = await Tracer.load(options);
      return { around: (exchange, next) => traceCall(tracer, exchange, next) };
    },
  };
}

function traceCall(tracer: Tracer, exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
  return tracer.trace(planOf(exchange), async (span) => {
    if (exchange.side === 'client') tracer.inject(span, exchange.request.transportHeaders);
    const reply = await next(exchange);
    if (reply?.isFault) tracer.fail(span, reply.fault);
    return reply;
  });
}

function planOf({ side, port, operation, action, request, address, replyExpected }: Exchange): SpanPlan {
  const service = port && splitQName(port.service).localName;
  const [twoWay, oneWay] = side === 'client' ? (['CLIENT', 'PRODUCER'] as const) : (['SERVER', 'CONSUMER'] as const);
  return {
    // Only names from the contract: those in a request are the sender's to choose, and so without bound.
    name: operation ? `${service}/${operation.name}` : 'soap',
    kind: replyExpected ? twoWay : oneWay,
    attributes: {
      'rpc.system': 'soap',
      'rpc.service': service,
      'rpc.method': operation?.name,
      'soap.action': action,
      'soap.address': maskSecrets(address)
        .replace(`${MASK}@`, '')
        .replace(/[?&].*/s, ''),
      'messaging.message.id': request.jms?.messageId,
    },
    received: side === 'service' ? (request.peekTransportHeaders() ?? {}) : undefined,
  };
}
