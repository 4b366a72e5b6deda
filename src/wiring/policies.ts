import { hasPolicies } from '../features/policy/options.js';
import type { Credentials } from '../runtime/details.js';
import type { EndpointSettings } from '../runtime/endpoint.js';
import type { Feature } from '../runtime/feature.js';
import { checkFeatures } from '../runtime/pipeline.js';
import type { EndpointOptions } from './endpoint-options.js';

/** The settings and features of an endpoint, with what its policies add. Without any, their code is not loaded. */
export async function withPolicies(
  settings: EndpointSettings,
  options: EndpointOptions & { credentials?: Credentials | undefined },
): Promise<{ settings: EndpointSettings; features: readonly Feature[] }> {
  const given = checkFeatures(options.features);
  if (!hasPolicies(options.policy, settings.wsdl)) return { settings, features: given };
  const { applyPolicies } = await import('../features/policy/apply.js');
  const choices = { features: given, mtom: options.mtom, hasCredentials: options.credentials !== undefined };
  const { features, mtom } = await applyPolicies(settings, choices, options.policy || {});
  return { settings: { ...settings, codec: { ...settings.codec, mtom } }, features };
}
