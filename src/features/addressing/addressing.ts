import {
  checkChoice,
  checkDuration,
  checkInteger,
  checkOptions,
  checkType,
  invalidOption,
} from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Feature, FeatureHost } from '../../runtime/feature.js';
import type { XmlInput } from '../../xml/input.js';
import { checkHost } from '../check-host.js';
import { type AllowList, allowListTest } from './allow-list.js';
import { EndpointReference } from './endpoint-reference.js';
import { ADDRESSING_VERSIONS, type AddressingVersion } from './versions.js';

/** Where a client listens. `address` is what the service is told, if that differs, as behind a proxy. */
export type ReplyEndpoint = string | { listen: string; address?: string | undefined };

export interface AddressingOptions {
  /** A client sends `1.0` by default, and a service takes both. */
  version?: AddressingVersion | undefined;
  /** Refuse a request, or on a client a reply, that has no addressing headers. */
  required?: boolean | undefined;
  /** Mark the headers that we send as mandatory. */
  mustUnderstand?: boolean | undefined;
  /** Client: replies come to this HTTP address or queue, on which the client listens. */
  replyTo?: ReplyEndpoint | undefined;
  /** Client: the same for faults. They follow `replyTo` by default. */
  faultTo?: ReplyEndpoint | undefined;
  /** Service: where it may send replies, faults and acknowledgements. By default, nowhere but back. */
  allowedAddresses?: AllowList | undefined;
  /** Service: takes only requests whose replies go straight back, or only those whose replies do not. */
  responses?: 'all' | 'anonymous' | 'non-anonymous' | undefined;
  /** Service: refuse a MessageID that came within `retention` (10 minutes), among the last `maxEntries` (100,000). */
  refuseDuplicates?: boolean | { retention?: number | undefined; maxEntries?: number | undefined } | undefined;
}

const ONE_SIDED = {
  client: ['replyTo', 'faultTo'],
  service: ['allowedAddresses', 'responses', 'refuseDuplicates'],
} as const;

/** The endpoint reference that each client was made from. */
const references = new WeakMap<FeatureHost, EndpointReference>();

/** WS-Addressing 1.0 and its member submission of August 2004. */
export function addressing(options: AddressingOptions = {}): Feature {
  checkAddressingOptions(options);
  return {
    name: 'addressing',
    bringsAddresses: true,
    async attach(host) {
      checkHost(host, 'addressing()', options, ONE_SIDED);
      if (host.side === 'service') return new (await import('./service.js')).AddressedService(host, options);
      return (await import('./client.js')).AddressedClient.attach(host, options, references.get(host));
    },
  };
}

/** A client's options, changed so that its calls go to `input`. */
export function aimAtReference<
  Options extends { address?: string | undefined; features?: readonly Feature[] | undefined },
>(options: Options, input: EndpointReference | XmlInput): Options {
  const reference = input instanceof EndpointReference ? input : EndpointReference.parse(input);
  const { address = reference.address, features = [] } = options;
  if (!Array.isArray(features)) throw invalidOption('features', 'a list', features);
  const aim: Feature = {
    name: 'endpointReference',
    needs: [addressing()],
    attach(host) {
      references.set(host, reference);
      return {};
    },
  };
  return { ...options, address, features: [aim, ...features] };
}

function checkAddressingOptions(options: AddressingOptions): void {
  checkOptions(
    options,
    ['version', 'required', 'mustUnderstand', ...ONE_SIDED.client, ...ONE_SIDED.service],
    'addressing()',
  );
  const { version = '1.0', responses = 'all', allowedAddresses, refuseDuplicates = false } = options;
  checkChoice(version, 'version', ADDRESSING_VERSIONS);
  checkType(options.required, 'required', 'boolean');
  checkType(options.mustUnderstand, 'mustUnderstand', 'boolean');
  checkChoice(responses, 'responses', ['all', 'anonymous', 'non-anonymous']);
  for (const name of ONE_SIDED.client) checkReplyEndpoint(options[name], name);
  if (allowedAddresses !== undefined) allowListTest(allowedAddresses);
  else if (responses === 'non-anonymous')
    throw new SoapJmsError(
      'INVALID_OPTION',
      "responses: 'non-anonymous' needs `allowedAddresses`, or no reply could be sent.",
    );
  if (typeof refuseDuplicates === 'boolean') return;
  checkOptions(refuseDuplicates, ['retention', 'maxEntries'], 'refuseDuplicates');
  checkDuration(refuseDuplicates.retention ?? 0, 'refuseDuplicates.retention');
  checkInteger(refuseDuplicates.maxEntries ?? 1, 'refuseDuplicates.maxEntries', 1);
}

function checkReplyEndpoint(endpoint: ReplyEndpoint | undefined, name: string): void {
  if (endpoint === undefined || typeof endpoint === 'string') return;
  checkOptions(endpoint, ['listen', 'address'], name);
  checkType(endpoint.listen ?? null, `${name}.listen`, 'string');
  checkType(endpoint.address, `${name}.address`, 'string');
}
