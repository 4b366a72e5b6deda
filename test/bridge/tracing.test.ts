import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { tracing } from 'soapjms';
import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { envelope, httpClient, PING, post, serveHttp } from '../http/support.js';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';
import { bridgeWith, provider } from './support.js';

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const traceparent = `00-${TRACE}-00f067aa0ba902b7-01`;
const features = [tracing()];

async function propertiesAfterBridge(settings: object, headers: Record<string, string>) {
  const { broker, address, serve } = onQueue();
  let seen: any;
  await serve(
    provider((payload, { request }) => {
      seen = request.transportHeaders;
      return payload;
    }),
  );
  await post(
    (await bridgeWith({ broker: broker as string, routes: { '/': address }, ...settings })).url,
    envelope(),
    headers,
  );
  return seen;
}

it('passes a trace through a bridge that has no SDK, and only when asked to', async () => {
  const headers = { traceparent, tracestate: 'a=b' };
  expect(await propertiesAfterBridge({ tracing: true }, headers)).toMatchObject(headers);
  expect(await propertiesAfterBridge({}, headers)).not.toHaveProperty('traceparent');
  expect(await propertiesAfterBridge({ tracing: true }, { traceparent: 'nonsense' })).not.toHaveProperty('traceparent');
});

describe('with the OpenTelemetry SDK', () => {
  const exporter = new InMemorySpanExporter();
  const spans = () => exporter.getFinishedSpans();
  beforeAll(() => new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register());
  beforeEach(() => exporter.reset());

  it('keeps a password that has a slash out of a span', async () => {
    const client = await httpClient((await serveHttp()).url, { features });
    await rejection(client.invoke(PING, { address: 'http://ann:hunter/2@127.0.0.1/orders?key=1' }));
    expect(spans().map(({ attributes }) => attributes['soap.address'])).toEqual(['http://127.0.0.1/orders']);
  });

  it('makes one trace from a client, through both halves of the bridge, to the code of a service', async () => {
    const [{ broker, address }, wsdl] = [onQueue(), await echoWsdl()];
    const echo = (input: unknown) => {
      trace.getTracer('test').startSpan('work').end();
      return input;
    };
    const service = await serveHttp({ wsdl, features, service: { ...echoService, echo } });
    const forwards = { out: { from: address, to: service.url } };
    const bridge = await bridgeWith({ broker: broker as string, tracing: true, routes: { '/e': address }, forwards });
    await (await httpClient(`${bridge.url}/e`, { wsdl, features })).operations.echo({ text: 'a' });
    await expect.poll(spans).toHaveLength(5);
    const childOf = (id?: string) => spans().find((span) => span.parentSpanContext?.spanId === id);
    const chain = [];
    for (let span = childOf(undefined); span; span = childOf(span.spanContext().spanId))
      chain.push(`${SpanKind[span.kind]} ${span.name}`);
    expect(chain).toEqual([
      'CLIENT EchoService/echo',
      'SERVER POST /e',
      'CONSUMER forward out',
      'SERVER EchoService/echo',
      'INTERNAL work',
    ]);
    expect(new Set(spans().map((span) => span.spanContext().traceId)).size).toBe(1);
  });

  it('joins a one-way call across the broker, under the active span', async () => {
    const [queue, wsdl] = [onQueue(), await echoWsdl()];
    await queue.serve({ wsdl, features, service: echoService });
    const client = await queue.client({ wsdl, features });
    const outer = await trace
      .getTracer('test')
      .startActiveSpan('outer', (span) => client.operations.ping({ text: 'a' }).then(() => span));
    await expect.poll(spans).toHaveLength(2);
    const [producer, consumer] = [SpanKind.PRODUCER, SpanKind.CONSUMER].map((kind) =>
      spans().find((span) => span.kind === kind),
    );
    expect(producer?.parentSpanContext?.spanId).toBe(outer.spanContext().spanId);
    expect(consumer?.parentSpanContext?.spanId).toBe(producer?.spanContext().spanId);
  });

  it('marks faults and failures, and records no secret', async () => {
    const { url, server } = await serveHttp({ features, ...provider(() => Promise.reject(new Error('hunter2'))) });
    const client = await httpClient(`${url.replace('//', '//ann:hunter2&more@')}?key=hunter2`, { features });
    await rejection(client.invoke(PING));
    await server.close();
    await rejection(client.invoke(PING));
    expect(spans().map(({ status }) => status.code)).toEqual(new Array(3).fill(SpanStatusCode.ERROR));
    expect(spans().map(({ attributes }) => attributes['error.type'])).toEqual([
      'Receiver',
      'Receiver',
      expect.stringMatching(/CONNECTION_FAILED|OUTCOME_UNKNOWN/),
    ]);
    expect(JSON.stringify(spans().map(({ attributes, status }) => [attributes, status]))).not.toContain('hunter2');
  });

  it('uses the provider that it is given', async () => {
    const own = new InMemorySpanExporter();
    const tracerProvider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(own)] });
    await propertiesAfterBridge({ tracing: { tracerProvider } }, { traceparent });
    expect([own.getFinishedSpans()[0]?.spanContext().traceId, spans().length]).toEqual([TRACE, 0]);
  });
});
