import rhea, { type ReceiverOptions, type Source } from 'rhea';
import type { ConsumeOptions } from '../driver.js';
import type { Dialect } from './dialect.js';

export const SELECTOR_KEY = 'jms-selector';
const SELECTOR_FILTER = 0x468c_0000_0004;
const NO_LOCAL_FILTER = 0x468c_0000_0003;
const MODIFIED = 0x27;
const DELETE_ON_CLOSE = 0x2b;
const SEND_UNSETTLED = 0;
const SEND_SETTLED = 1;
const KEEP_UNSETTLED_STATE = 2;

const { wrap_described: described } = rhea.types;

export function consumerLink(options: ConsumeOptions, dialect: Dialect): ReceiverOptions {
  const { destination, selector, noLocal, subscriptionName } = options;
  const filter = {
    ...(selector?.trim() && { [SELECTOR_KEY]: described(selector, SELECTOR_FILTER) }),
    ...(noLocal && { 'no-local': described('NoLocalFilter{}', NO_LOCAL_FILTER) }),
  };
  const source: Source = {
    address: dialect.address(destination),
    capabilities: [destination.kind],
    // What we leave unsettled counts as a failed delivery.
    default_outcome: described([true], MODIFIED),
    ...(Object.keys(filter).length > 0 && { filter }),
    ...(subscriptionName !== undefined && { durable: KEEP_UNSETTLED_STATE, expiry_policy: 'never' }),
  };
  return { name: subscriptionName, source, snd_settle_mode: SEND_UNSETTLED };
}

export function temporaryQueueLink(): ReceiverOptions {
  const source: Partial<Source> = {
    dynamic: true,
    capabilities: ['temporary-queue'],
    expiry_policy: 'link-detach',
    dynamic_node_properties: { 'lifetime-policy': described([], DELETE_ON_CLOSE) },
  };
  return { source: source as Source, snd_settle_mode: SEND_SETTLED };
}
