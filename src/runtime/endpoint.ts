import { loggerFor } from '../common/log-levels.js';
import { asMaybeDelivered, hasCode, SoapJmsError } from '../errors.js';
import { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import type { SoapVersion } from '../soap/version.js';
import type { CodecOptions, Port } from '../wsdl/port.js';
import type { Wsdl } from '../wsdl/wsdl.js';
import { ConduitPool } from './conduit-pool.js';
import type { Exchange, Route, Side } from './exchange.js';
import { writeFaultMessage } from './fault-message.js';
import type { FeatureHost } from './feature.js';
import { Pipeline, type PipelineOptions } from './pipeline.js';
import type {
  AddressFacts,
  Listener,
  Receiver,
  TransportEnvironment,
  TransportFinder,
  WireMessage,
} from './transport.js';
import { WireCodec } from './wire-codec.js';

/** A client's or a service's options, checked and resolved. */
export interface EndpointSettings {
  readonly side: Side;
  readonly addresses: readonly string[];
  readonly wsdl: Wsdl | undefined;
  readonly port: Port | undefined;
  readonly soapVersion: SoapVersion | undefined;
  readonly codec: CodecOptions;
  readonly environment: TransportEnvironment;
  readonly findTransport: TransportFinder;
}

/** What clients and services have in common: a pipeline, and a way to send. */
export class Endpoint {
  readonly settings: EndpointSettings;
  readonly pipeline = new Pipeline();
  readonly conduits: ConduitPool;
  readonly wire: WireCodec;
  readonly #forTransports: TransportEnvironment;

  private constructor(settings: EndpointSettings) {
    const { environment, findTransport } = settings;
    this.settings = settings;
    this.#forTransports = { ...environment, logger: loggerFor(environment.logger, 'transport') };
    this.conduits = new ConduitPool(findTransport, this.#forTransports);
    this.wire = new WireCodec(this.pipeline, environment.limits, environment.plainXml);
  }

  static async start(settings: EndpointSettings, options: PipelineOptions): Promise<Endpoint> {
    const endpoint = new Endpoint(settings);
    const { side, addresses, wsdl, port, soapVersion, environment } = settings;
    const { send, listen } = endpoint;
    const logger = loggerFor(environment.logger, 'features');
    const decode = endpoint.wire.decode.bind(endpoint.wire);
    const host: FeatureHost = {
      ...environment,
      logger,
      side,
      addresses,
      wsdl,
      port,
      soapVersion,
      send,
      listen,
      decode,
      describe: (address: string, route?: Route) => describeAddress(settings, address, route),
      get roles() {
        return endpoint.pipeline.roles;
      },
    };
    try {
      await endpoint.pipeline.start(options, host);
    } catch (error) {
      await endpoint.conduits.close();
      throw error;
    }
    return endpoint;
  }

  readonly send = async (exchange: Exchange): Promise<SoapMessage | undefined> => {
    exchange.rewind();
    const encoded = this.wire.encode(exchange.request.message as SoapMessage, exchange);
    const reply = await this.conduits.send(encoded instanceof Promise ? await encoded : encoded, exchange);
    if (reply === undefined) return undefined;
    exchange.reverse();
    try {
      const decoded = this.wire.decode(reply, exchange);
      return decoded instanceof Promise ? await decoded : decoded;
    } catch (error) {
      throw undecodable(error);
    }
  };

  /** The first half of `send`, for an endpoint with no interceptors. */
  transmit(exchange: Exchange): Promise<WireMessage | undefined> {
    return this.conduits.send(this.wire.write(exchange.request.message as SoapMessage, exchange), exchange);
  }

  /** The second half. */
  parseReply(reply: WireMessage | undefined): SoapMessage | undefined {
    try {
      return reply && this.wire.parse(reply);
    } catch (error) {
      throw undecodable(error);
    }
  }

  readonly listen = async (address: string, receiver: Receiver): Promise<Listener> => {
    const transport = await this.settings.findTransport(address);
    return transport.listen(address, receiver, this.#forTransports);
  };

  readonly writeFault = (fault: SoapFault, exchange: Exchange, request?: WireMessage): SoapMessage => {
    const { soapVersion, environment } = this.settings;
    return writeFaultMessage(fault, exchange, { soapVersion, limits: environment.limits }, request);
  };

  async stop(): Promise<void> {
    await this.pipeline.stop(this.settings.environment.logger);
    await this.conduits.close();
  }
}

export async function describeAddress(
  settings: EndpointSettings,
  address: string,
  route?: Route,
): Promise<AddressFacts> {
  const transport = await settings.findTransport(address, route);
  return transport.describe?.(address) ?? {};
}

/** True for the errors that say a message cannot be read, as opposed to a failure of our own or a user's code. */
export function isUnreadable(error: unknown): error is SoapJmsError {
  return hasCode(error, 'INVALID_XML', 'INVALID_ENCODING', 'INVALID_MESSAGE', 'INVALID_VALUE', 'LIMIT_EXCEEDED');
}

/** Tells a bad reply from a bad request, which has the same codes: the operation has run. */
export function asInvalidReply(error: unknown): unknown {
  if (!isUnreadable(error) || error.code === 'LIMIT_EXCEEDED') return error;
  return invalidReply(error);
}

function undecodable(error: unknown): unknown {
  return error instanceof SoapFault && error.code === 'VersionMismatch'
    ? invalidReply(error)
    : asMaybeDelivered(asInvalidReply(error));
}

function invalidReply(error: Error): SoapJmsError {
  return new SoapJmsError('INVALID_REPLY', `The service's reply cannot be read. ${error.message}`, { cause: error });
}
