// Options whose cost the benchmark measures. Each is given to the client and to the service.
import { devNull } from 'node:os';
import { contextKey, logging, tracing } from 'soapjms';

export const EXTRAS = {
  /** Each looks for a header and notes that it ran, in both directions. */
  handlers() {
    const seen = contextKey('seen');
    const handleMessage = (context) => {
      if (context.message.header('{urn:bench}skip') === undefined) context.set(seen, true);
    };
    return { handlers: Array.from({ length: 10 }, () => ({ handleMessage })) };
  },

  /** Every message in full, as JSON lines that the operating system discards. */
  async logging() {
    const { default: pino } = await import('pino');
    return {
      features: [logging()],
      logger: pino(pino.destination({ dest: devNull, sync: false, minLength: 16384, maxWrite: 65536 })),
    };
  },

  /** The OpenTelemetry SDK records every call, and hands the spans in batches to an exporter that drops them. */
  async tracing() {
    const { BatchSpanProcessor, NodeTracerProvider } = await import('@opentelemetry/sdk-trace-node');
    const exporter = { export: (_spans, done) => done({ code: 0 }), shutdown: async () => {} };
    new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] }).register();
    return { features: [tracing()] };
  },
};
