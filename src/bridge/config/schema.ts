import { z } from 'zod';
import type { ConnectionStatus } from '../../common/health.js';
import { LOG_LEVELS, type Logger } from '../../common/logger.js';
import { MAX_DURATION } from '../../common/options.js';
import { PRODUCT_HINTS } from '../../drivers/broker-url.js';
import type { Driver } from '../../drivers/driver.js';
import type { TracingOptions } from '../../features/tracing.js';
import { DEFAULT_LIMITS, type Limits } from '../../limits.js';
import type { JndiOptions } from '../../transports/jms/endpoint.js';
import type { JmsOptions } from '../../transports/jms/options.js';
import { Wsdl } from '../../wsdl/wsdl.js';
import type { BridgeOptions } from './settings.js';

const text = z.string().min(1);
const duration = z.number().min(0).max(MAX_DURATION);
const count = z.int().min(1);
const bytes = z.instanceof(Buffer);
const pem = z.union([text, bytes]);

/** A value that only a program can give, which the option's own code checks. */
const fromCode = <T>(): z.ZodType<T, T> => z.custom<T>((value) => Object(value) === value && !Array.isArray(value));

const tls = z.strictObject({
  ca: z
    .union([text, bytes, z.array(pem)])
    .optional()
    .describe('Authorities to trust, as PEM.'),
  cert: pem.optional().describe('Our certificate, as PEM.'),
  key: pem.optional().describe('Its private key, as PEM.'),
  pfx: bytes.optional(),
  passphrase: text.optional(),
  servername: text.optional().describe("The name to expect in the peer's certificate."),
  rejectUnauthorized: z.boolean().optional(),
});

const backOff = { initialDelay: duration.optional(), maxDelay: duration.optional(), maxAttempts: count.optional() };

const broker = z
  .union([
    text,
    z.strictObject({
      url: text.optional(),
      product: z.enum(PRODUCT_HINTS).optional(),
      username: text.optional(),
      password: z.string().optional(),
      tls: tls.optional(),
      clientId: text.optional(),
      heartbeat: duration.optional(),
      connectTimeout: duration.optional(),
      reconnect: z.union([z.literal(false), z.strictObject(backOff)]).optional(),
      driver: fromCode<Driver>().optional(),
    }),
  ])
  .describe('A broker URL, or its settings.');

/** The transport checks the names. These are typed so that they may come from the environment. */
const jms = z
  .looseObject({
    priority: z.int().optional(),
    timeToLive: duration.optional(),
    gzip: z.boolean().optional(),
    sessionTransacted: z.boolean().optional(),
    noLocal: z.boolean().optional(),
  })
  .describe("Settings that override the address's and the WSDL's.") as z.ZodType<JmsOptions, JmsOptions>;

const jndi = z
  .union([text, z.looseObject({}), z.instanceof(Function), z.instanceof(URL)])
  .describe('The path of a jndi.properties, or its entries.') as z.ZodType<JndiOptions, JndiOptions>;

const auth = z
  .strictObject({
    basic: z.record(text, text).optional().describe('Passwords by user name.'),
    bearer: z.array(text).min(1).optional().describe('Accepted tokens.'),
    clientCertificate: z
      .union([z.literal(true), z.array(text).min(1)])
      .optional()
      .describe('Any certificate that tls.ca signed, or those with these common names.'),
  })
  .describe('A caller must pass one of these.');

const jmsSide = {
  wsdl: z
    .union([text, z.custom<Wsdl>((value) => value instanceof Wsdl)])
    .optional()
    .describe('The path or URL of the contract.'),
  port: text.optional().describe("Picks among the WSDL's ports."),
  soapVersion: z.literal('none').optional().describe('Without a WSDL: the messages are plain XML.'),
  broker: broker.optional(),
  jms: jms.optional(),
  jndi: jndi.optional(),
  timeout: duration.optional().describe('Milliseconds to wait for an answer: 60000 by default, 0 for ever.'),
  passHeaders: z
    .union([z.array(text), z.record(text, text)])
    .optional()
    .describe('The HTTP headers that cross, in both directions; or a JMS property name for each.'),
};

const route = z.strictObject({
  address: text.optional().describe('A jms: address. Optional when the WSDL has one.'),
  ...jmsSide,
  oneWay: z.boolean().optional().describe('Without a WSDL: answer 202 once the broker has the message.'),
  callsInFlight: count
    .optional()
    .describe('Calls at once, beyond which the answer is 503; limits.callsInFlight if set, or 1000.'),
  auth: auth.optional(),
  senderFaultStatus: z
    .literal([400, 500])
    .optional()
    .describe('The status of a SOAP 1.2 Sender fault: 400 by default, where CXF clients need 500.'),
});

const forward = z.strictObject({
  from: text.optional().describe('The jms: address to take requests from. Optional when the WSDL has one.'),
  to: text.describe('The URL of the HTTP service.'),
  ...jmsSide,
  concurrency: count.optional().describe('Requests at once; 16 by default.'),
  retry: z.strictObject(backOff).optional(),
  deadLetterQueue: text.optional(),
  idempotent: z.boolean().optional().describe('Two-way requests may be sent again when their outcome is unknown.'),
  credentials: z
    .strictObject({ username: text, password: z.string() })
    .optional()
    .describe('For basic authentication.'),
  transportHeaders: z.record(text, text).optional().describe('Fixed headers for every request.'),
  http: z
    .strictObject({
      tls: tls.optional(),
      gzip: z.boolean().optional(),
      chunked: z.boolean().optional(),
      connectTimeout: duration.optional(),
      receiveTimeout: duration.optional(),
      keepAliveTimeout: duration.optional(),
      maxRedirects: z.int().min(0).optional(),
      proxy: z.union([text, z.literal(false)]).optional(),
    })
    .optional(),
});

const limits = z.strictObject(
  Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, count.optional()])),
) as z.ZodType<Partial<Limits>, Partial<Limits>>;

/** What a configuration file can hold. */
export const fileSchema = z.strictObject({
  listen: z
    .union([text, z.int().min(0).max(65_535)])
    .optional()
    .describe('HOST:PORT or a port; 127.0.0.1:8080 by default.'),
  publicUrl: text.optional().describe('The URL by which callers reach the bridge, where a proxy stands in front.'),
  tls: tls.omit({ servername: true, rejectUnauthorized: true }).optional().describe('Serve HTTPS.'),
  broker: broker.optional(),
  jndi: jndi.optional(),
  routes: z
    .record(text, z.union([text, route]))
    .optional()
    .describe('HTTP to broker, by path. A string is a jms: address or a WSDL.'),
  forwards: z.record(text, forward).optional().describe('Broker to HTTP, by a name of your choice.'),
  page: z.boolean().optional().describe('Serve the page at /; true by default.'),
  adminAuth: auth.optional().describe('Guards the page and /metrics.'),
  gzip: z.boolean().optional().describe('Compress responses for callers that accept it.'),
  receiveTimeout: duration.optional().describe('Milliseconds in which a request must arrive; 30000 by default.'),
  keepAliveTimeout: duration
    .optional()
    .describe('Milliseconds for which an idle connection is kept; 65000 by default.'),
  drainTimeout: duration.optional().describe('Milliseconds that running calls get at shutdown; 30000 by default.'),
  limits: limits.optional(),
  tracing: z.boolean().optional().describe('Make OpenTelemetry spans, and carry traceparent across.'),
  accessLog: z.boolean().optional().describe('Log each call.'),
  logLevel: z
    .enum([...LOG_LEVELS, 'silent'])
    .optional()
    .describe('The least level that is logged; info by default.'),
});

export const optionsSchema = fileSchema.extend({
  config: text.optional(),
  profile: text.optional(),
  tracing: z
    .union([z.boolean(), z.strictObject({ tracerProvider: fromCode<TracingOptions['tracerProvider']>().optional() })])
    .optional(),
  logger: fromCode<Logger>().optional(),
  onStatus: z.custom<(status: ConnectionStatus) => void>((value) => typeof value === 'function').optional(),
});

/** Every key spelt out and nothing read-only, so that two of these fit each other only if they have the same keys. */
type Spelt<T> = T extends ((...all: never) => unknown) | Buffer | URL | Wsdl
  ? T
  : T extends readonly (infer Item)[]
    ? Spelt<Item>[]
    : T extends object
      ? { -readonly [Key in keyof Required<T>]: Spelt<T[Key]> }
      : T;
type Fits<Narrow extends Wide, Wide> = Narrow;
type Accepted = Spelt<z.input<typeof optionsSchema>>;

/** Does not compile when the schema and the public types differ, at any depth. */
type _Agreement = [Fits<Accepted, Spelt<BridgeOptions>>, Fits<Spelt<BridgeOptions>, Accepted>];
