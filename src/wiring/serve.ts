import { checkOptions, checkType, invalidOption } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { Endpoint, type EndpointSettings } from '../runtime/endpoint.js';
import { InstanceResolver, type InstanceSource } from '../runtime/instance-resolver.js';
import { type Invoker, type Provider, providerInvoker, type Service, serviceInvoker } from '../runtime/invoker.js';
import { type Server, startServer } from '../runtime/server.js';
import type { DeliveryOptions } from '../transports/jms/responder/delivery-options.js';
import type { Contract, UntypedContract } from '../wsdl/contract-types.js';
import { DELIVERY_OPTIONS, ENDPOINT_OPTIONS, type EndpointOptions, resolveEndpoint } from './endpoint-options.js';
import { withPolicies } from './policies.js';

export interface ServeOptions<C extends Contract<C> = UntypedContract> extends EndpointOptions<C>, DeliveryOptions {
  /** One address or several. Optional when the WSDL has one. */
  address?: string | readonly string[] | undefined;
  /** The contract's operations: an object, a factory that is called for each request, or an `instanceResolver`. */
  service?: InstanceSource<Service<NoInfer<C>>> | undefined;
  /** Serves XML, in place of `service`. */
  provider?: Provider | undefined;
  /** Makes `currentContext()` work below an operation. It slows every promise in the process a little. */
  asyncContext?: boolean | undefined;
}

const OPTIONS = [...ENDPOINT_OPTIONS, ...DELIVERY_OPTIONS, 'service', 'provider', 'asyncContext'];

/** Starts a service. It resolves once it listens, or is waiting for a broker that is not up yet. */
export async function serve<C extends Contract<C> = UntypedContract>(given: ServeOptions<C>): Promise<Server> {
  const options = given as ServeOptions;
  checkOptions(options, OPTIONS, 'serve()');
  checkType(options.asyncContext, 'asyncContext', 'boolean');
  const { settings, features } = await withPolicies(
    resolveEndpoint('service', options, listAddresses(options.address)),
    options,
  );
  const invoker = chooseInvoker(options, settings);
  const brought = options.service instanceof InstanceResolver ? options.service.features : [];
  const endpoint = await Endpoint.start(settings, { ...options, features: [...brought, ...features] });
  return startServer(endpoint, invoker, options.asyncContext ?? false);
}

function listAddresses(address: ServeOptions['address']): readonly string[] {
  if (address === undefined) return [];
  const list: readonly unknown[] = Array.isArray(address) ? address : [address];
  if (list.length > 0 && list.every((each) => typeof each === 'string')) return list;
  throw invalidOption('address', 'a string or a list of strings', address);
}

function chooseInvoker({ service, provider }: ServeOptions, settings: EndpointSettings): Invoker {
  if (service !== undefined && provider === undefined) return serviceInvoker(service, settings);
  if (provider !== undefined && service === undefined) return providerInvoker(provider, settings);
  throw new SoapJmsError(
    'INVALID_OPTION',
    'serve() needs either `service`, for values with a WSDL, or `provider`, for XML.',
  );
}
