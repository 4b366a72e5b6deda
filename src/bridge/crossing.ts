import type { ConnectionStatus } from '../common/health.js';
import type { Logger } from '../common/logger.js';
import { SoapJmsError } from '../errors.js';
import type { Tracer } from '../features/tracing.js';
import type { Limits } from '../limits.js';
import { newStats, type TransportEnvironment } from '../runtime/transport.js';
import type { OpenRequests } from '../transports/http/server/requests.js';
import { type JmsEndpoint, resolveJmsEndpoint } from '../transports/jms/endpoint.js';
import { loadWsdl } from '../wsdl/load.js';
import type { BridgeSettings, CrossingOptions } from './config/settings.js';
import { RouteContract } from './contract.js';
import type { Meter, Metrics } from './metrics.js';

/** What all parts of one bridge share. */
export interface Commons {
  readonly settings: BridgeSettings;
  /** Without a final slash. */
  readonly publicUrl: string | undefined;
  readonly logger: Logger;
  readonly limits: Limits;
  readonly tracer: Tracer | undefined;
  readonly metrics: Metrics;
  readonly requests: OpenRequests;
}

/** Holds no secret. */
export interface CrossingSummary {
  readonly kind: 'route' | 'forward';
  readonly name: string;
  readonly from: string;
  readonly to: string;
  readonly hasContract: boolean;
  readonly auth: readonly string[];
}

/** A route or a forward. */
export interface Crossing {
  readonly summary: CrossingSummary;
  readonly status: ConnectionStatus;
  readonly meter: Meter;
  /** `drained` resolves when the bridge's last HTTP request has been answered. */
  close(timeout: number, drained: Promise<void>): Promise<void>;
}

/** The broker's side of a route or forward. */
export interface JmsSide {
  readonly endpoint: JmsEndpoint;
  /** The address without its parameters. */
  readonly label: string;
  readonly contract: RouteContract | undefined;
  readonly environment: TransportEnvironment;
}

export async function resolveJmsSide(
  role: 'client' | 'service',
  given: string | undefined,
  options: CrossingOptions,
  { settings, logger, limits }: Commons,
): Promise<JmsSide> {
  const wsdl = typeof options.wsdl === 'string' ? await loadWsdl(options.wsdl, { limits }) : options.wsdl;
  if (wsdl === undefined && options.port !== undefined)
    throw new SoapJmsError('INVALID_OPTION', '`port` needs a `wsdl`.');
  if (wsdl && options.soapVersion)
    throw new SoapJmsError('INVALID_OPTION', 'The WSDL says whether messages are plain XML. Remove `soapVersion`.');
  const port = wsdl?.port(options.port, { address: given });
  for (const warning of wsdl?.warningsFor(port) ?? []) logger.warn({ port: port?.name }, warning);
  const address = given ?? port?.address;
  if (address === undefined || !/^\s*jms:/i.test(address)) {
    const key = role === 'client' ? 'address' : 'from';
    throw new SoapJmsError(
      'INVALID_ADDRESS',
      `There is no jms: address. Give \`${key}\`, such as jms:queue:orders, or a WSDL with a JMS port.`,
    );
  }
  const { broker = settings.broker, jndi = settings.jndi, jms } = options;
  const endpoint = await resolveJmsEndpoint({ address, role, broker, jms, jndi, contract: port?.jms, logger });
  return {
    endpoint,
    label: endpoint.displayAddress.replace(/[?&].*/s, ''),
    contract: wsdl && port && new RouteContract(wsdl, port, limits),
    environment: {
      logger,
      limits,
      stats: newStats(),
      plainXml: (port ?? options).soapVersion === 'none',
      onStatus: settings.onStatus,
    },
  };
}
