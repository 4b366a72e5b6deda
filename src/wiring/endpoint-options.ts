import type { ConnectionStatus } from '../common/health.js';
import { type LogLevels, subsystemLoggers } from '../common/log-levels.js';
import type { Logger } from '../common/logger.js';
import { checkChoice, checkType, invalidOption } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import type { PolicyOptions } from '../features/policy/options.js';
import { type Limits, resolveLimits } from '../limits.js';
import type { EndpointSettings } from '../runtime/endpoint.js';
import type { Route, Side } from '../runtime/exchange.js';
import { checkLists } from '../runtime/handler.js';
import { checkFeatures, type PipelineOptions } from '../runtime/pipeline.js';
import { newStats, type Transport, type TransportFinder } from '../runtime/transport.js';
import type { SoapVersion } from '../soap/version.js';
import { type HttpOptions, refuseUnusedTls } from '../transports/http/options.js';
import type { DeliveryOptions } from '../transports/jms/responder/delivery-options.js';
import type { JmsTransportOptions } from '../transports/jms/transport.js';
import type { Contract, UntypedContract } from '../wsdl/contract-types.js';
import type { Port } from '../wsdl/port.js';
import type { Wsdl } from '../wsdl/wsdl.js';
import { schemeOf, type TransportLoader, transportFinder } from './transports.js';

/** The options that `createClient` and `serve` share. */
export interface EndpointOptions<C extends Contract<C> = UntypedContract> extends PipelineOptions, JmsTransportOptions {
  /** From `loadWsdl` or `defineService`. */
  wsdl?: Wsdl<C> | undefined;
  /** Picks among the WSDL's ports. */
  port?: string | undefined;
  /** Without a WSDL. A client wraps payloads in 1.1 by default, and a service takes both. `none` is plain XML. */
  soapVersion?: SoapVersion | undefined;
  /** Hold incoming messages to the WSDL's schema. Outgoing values are always checked. */
  validate?: boolean | undefined;
  /** Send binary values as MTOM attachments. Incoming ones are always read. */
  mtom?: boolean | undefined;
  /** Waives assertions of the WSDL's policies, or adds policy files. False ignores all policies. */
  policy?: PolicyOptions | false | undefined;
  /** Settings for `http:` and `https:` addresses. */
  http?: HttpOptions | undefined;
  /** Transports for further address schemes. */
  transports?: readonly Transport[] | undefined;
  limits?: Partial<Limits> | undefined;
  /** Any pino-shaped logger. By default, warnings and errors go to standard error. */
  logger?: Logger | undefined;
  logLevels?: LogLevels | undefined;
  /** Told each change in the state of a broker connection. */
  onStatus?: ((status: ConnectionStatus) => void) | undefined;
}

const JMS_OPTIONS = ['broker', 'jms', 'jndi'] as const;
const QUEUE_OPTIONS = ['retry', 'deadLetterQueue'] as const;
export const DELIVERY_OPTIONS = ['concurrency', ...QUEUE_OPTIONS];
export const ENDPOINT_OPTIONS = [
  ...JMS_OPTIONS,
  ...['wsdl', 'port', 'address', 'soapVersion', 'validate', 'mtom', 'handlers', 'interceptors', 'features', 'roles'],
  ...['policy', 'http', 'transports', 'limits', 'logger', 'logLevels', 'onStatus'],
];

type Options = EndpointOptions & DeliveryOptions;

/** Resolves everything that does not change from call to call. `given` are the addresses from the options. */
export function resolveEndpoint(side: Side, options: Options, given: readonly string[]): EndpointSettings {
  checkType(options.validate, 'validate', 'boolean');
  checkType(options.mtom, 'mtom', 'boolean');
  checkType(options.onStatus, 'onStatus', 'function');
  checkTransports(options.transports ?? []);
  for (const [index, feature] of checkFeatures(options.features).entries())
    checkLists(feature, ['handlers', 'interceptors', 'headers', 'roles', 'needs'], `features[${index}]`);
  const limits = resolveLimits(options.limits);
  const logger = subsystemLoggers(options.logger, options.logLevels);
  const port = choosePort(options, given[0]);
  const addresses = given.length > 0 ? given : [addressOf(port)];
  const soapVersion = chooseSoapVersion(options, port);
  for (const warning of options.wsdl?.warningsFor(port) ?? []) logger.warn({ port: port?.name }, warning);
  refuseUnused(options, [...JMS_OPTIONS, ...QUEUE_OPTIONS], addresses, ['jms']);
  refuseUnused(options, ['concurrency'], addresses, ['jms', 'http', 'https']);
  refuseUnused(options, ['http'], addresses, ['http', 'https']);
  if (options.http && !hasFurtherAddresses(options)) refuseUnusedTls(options.http, addresses);

  return {
    side,
    addresses,
    wsdl: options.wsdl,
    port,
    soapVersion,
    codec: { validate: options.validate ?? false, mtom: options.mtom ?? false, limits },
    environment: { logger, limits, stats: newStats(), plainXml: soapVersion === 'none', onStatus: options.onStatus },
    findTransport: finderWithRoutes(side, options, port),
  };
}

function checkTransports(transports: readonly Transport[]): void {
  if (Array.isArray(transports) && transports.every((each) => Array.isArray(each?.schemes))) return;
  throw invalidOption('transports', 'a list of transports, each with its `schemes`', transports);
}

function finderWithRoutes(side: Side, options: Options, port: Port | undefined): TransportFinder {
  const own = options.transports ?? [];
  const usual = transportFinder(own, builtInTransports(side, options, port));
  const routed = new WeakMap<Route, TransportFinder>();
  return (address, route) => {
    if (route === undefined) return usual(address);
    const finder =
      routed.get(route) ??
      transportFinder(own, builtInTransports(side, { ...options, ...route.options }, route.port ?? port));
    routed.set(route, finder);
    return finder(address);
  };
}

function builtInTransports(side: Side, options: Options, port: Port | undefined): Record<string, TransportLoader> {
  const http: TransportLoader = async () =>
    (await import('../transports/http/transport.js')).httpTransport({ ...options, side, port });
  return {
    jms: async () =>
      (await import('../transports/jms/transport.js')).jmsTransport({ ...options, side, contract: port?.jms }),
    http,
    https: http,
  };
}

function choosePort({ wsdl, port, validate }: Options, address: string | undefined): Port | undefined {
  if (wsdl === undefined) {
    if (port === undefined && !validate) return undefined;
    throw new SoapJmsError('INVALID_OPTION', `\`${validate ? 'validate' : 'port'}\` needs a \`wsdl\`.`);
  }
  if (typeof wsdl?.port !== 'function') throw invalidOption('wsdl', 'the result of `await loadWsdl(path)`', wsdl);
  return wsdl.port(port, { address });
}

function addressOf(port: Port | undefined): string {
  if (port?.address !== undefined) return port.address;
  const problem = port ? `The WSDL's port ${port.name} has no address.` : 'There is no address.';
  throw new SoapJmsError('INVALID_OPTION', `${problem} Give one, such as address: 'jms:queue:orders'.`);
}

function chooseSoapVersion({ soapVersion, mtom }: Options, port: Port | undefined): SoapVersion | undefined {
  if (soapVersion !== undefined) checkChoice(soapVersion, 'soapVersion', ['1.1', '1.2', 'none']);
  if (port && soapVersion !== undefined && soapVersion !== port.soapVersion) {
    const problem = `soapVersion is '${soapVersion}', but the WSDL's port ${port.name} has '${port.soapVersion}'.`;
    throw new SoapJmsError('INVALID_OPTION', `${problem} Pick another with \`port\`.`);
  }
  if (mtom && (port?.soapVersion ?? soapVersion) === 'none')
    throw new SoapJmsError('INVALID_OPTION', '`mtom` needs SOAP, and this endpoint sends plain XML.');
  return port?.soapVersion ?? soapVersion;
}

function hasFurtherAddresses({ features }: Options): boolean {
  return checkFeatures(features).some((feature) => feature.bringsAddresses);
}

function refuseUnused(
  options: Options,
  names: readonly (keyof Options)[],
  addresses: readonly string[],
  schemes: readonly string[],
): void {
  const unused = names.find((name) => options[name] !== undefined);
  const found = addresses.map(schemeOf);
  const known = [...(options.transports ?? []).flatMap((transport) => transport.schemes), 'jms', 'http', 'https'];
  if (unused === undefined || hasFurtherAddresses(options)) return;
  // An address that no transport knows has a better error coming.
  if (found.some((scheme) => scheme === undefined || schemes.includes(scheme) || !known.includes(scheme))) return;
  throw new SoapJmsError(
    'INVALID_OPTION',
    `\`${unused}\` is for ${schemes[0]}: addresses, and the address is ${found[0]}:. Give another \`address\`, or remove \`${unused}\`.`,
  );
}
