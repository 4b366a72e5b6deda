import { checkOptions } from '../common/options.js';
import { aimAtReference } from '../features/addressing/addressing.js';
import type { EndpointReference } from '../features/addressing/endpoint-reference.js';
import { checkRequestSettings, type RequestSettings } from '../runtime/call-options.js';
import { type Client, startClient } from '../runtime/client.js';
import { Endpoint } from '../runtime/endpoint.js';
import type { Contract, UntypedContract } from '../wsdl/contract-types.js';
import type { XmlInput } from '../xml/input.js';
import { ENDPOINT_OPTIONS, type EndpointOptions, resolveEndpoint } from './endpoint-options.js';
import { withPolicies } from './policies.js';

const FIRST_SETTINGS = [
  'timeout',
  'credentials',
  'maintainSession',
  'idempotent',
  'headers',
  'headerBlocks',
  'transportHeaders',
] as const;

/** Those of `RequestSettings` are the first values of the client's request context. */
export interface ClientOptions<C extends Contract<C> = UntypedContract>
  extends EndpointOptions<C>,
    Pick<RequestSettings, (typeof FIRST_SETTINGS)[number]> {
  /** Optional when the WSDL has one. */
  address?: string | undefined;
  /** Calls go to it with its reference parameters, using WS-Addressing. An `address` beside it is the route there. */
  endpointReference?: EndpointReference | XmlInput | undefined;
}

/** Connects a client to a service, with a contract or without. */
export async function createClient<C extends Contract<C> = UntypedContract>(
  given: ClientOptions<C>,
): Promise<Client<C>> {
  checkOptions(given, [...ENDPOINT_OPTIONS, ...FIRST_SETTINGS, 'endpointReference'], 'createClient()');
  const options = given.endpointReference === undefined ? given : aimAtReference(given, given.endpointReference);
  const defaults: RequestSettings = Object.fromEntries(FIRST_SETTINGS.map((name) => [name, options[name]]));
  checkRequestSettings({ ...defaults, address: options.address });
  const resolved = resolveEndpoint('client', options, options.address === undefined ? [] : [options.address]);
  const { settings, features } = await withPolicies(resolved, options);
  return startClient<C>(await Endpoint.start(settings, { ...options, features }), defaults);
}
