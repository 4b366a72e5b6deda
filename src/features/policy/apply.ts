import { SoapJmsError } from '../../errors.js';
import { describeAddress, type EndpointSettings } from '../../runtime/endpoint.js';
import type { Feature } from '../../runtime/feature.js';
import { isDefinitions } from '../../wsdl/imports.js';
import { located } from '../../wsdl/syntax.js';
import type { XmlElement } from '../../xml/element.js';
import { addressing } from '../addressing/addressing.js';
import { reliableMessaging } from '../reliable/reliable-messaging.js';
import { security, securityOptionsOf } from '../security/security.js';
import { allOf, covering, type Demands, type Situation } from './demands.js';
import { Evaluator } from './expression.js';
import { isPolicyElement, PolicyLibrary, readPolicyFile } from './library.js';
import type { PolicyOptions } from './options.js';
import { identifierOf, scopeOf, subjectsOf, withoutParameters } from './subjects.js';
import { tlsGuard } from './tls-guard.js';

/** What the user has chosen, which a policy adds to and never overrules. */
export interface Choices {
  readonly features: readonly Feature[];
  readonly mtom: boolean | undefined;
  readonly hasCredentials: boolean;
}

/** The features and the MTOM setting that meet an endpoint's policies. Throws `UNSUPPORTED` if none do. */
export async function applyPolicies(
  settings: EndpointSettings,
  choices: Choices,
  { waive = [], attachments = [] }: PolicyOptions,
): Promise<{ features: readonly Feature[]; mtom: boolean }> {
  const files = await Promise.all(attachments.map((source) => readPolicyFile(source, settings.environment.limits)));
  const demands = demandsOf(settings, files, await situationOf(settings, choices, waive));
  if (demands.unmet?.size) throw cannotMeet(demands.unmet, settings, waive);
  return { features: featuresFor(demands, choices.features, settings), mtom: choices.mtom ?? demands.mtom ?? false };
}

async function situationOf(settings: EndpointSettings, choices: Choices, waive: readonly string[]): Promise<Situation> {
  const { side, addresses, environment } = settings;
  // An address that cannot be described fails again when it is used, with no policy in the way.
  const facts = await Promise.all(
    addresses.map((address) => describeAddress(settings, address).catch(() => undefined)),
  );
  return {
    ...choices,
    side,
    plainXml: environment.plainXml,
    features: new Set(choices.features.map(({ name }) => name)),
    security: choices.features.map(securityOptionsOf).find(Boolean),
    mayBeSecure: facts.every((each) => each?.secure !== false),
    isWaived: ({ name, localName }) => waive.includes(localName) || waive.includes(name),
  };
}

function demandsOf(settings: EndpointSettings, files: readonly XmlElement[], situation: Situation): Demands {
  const { wsdl, port, addresses, environment } = settings;
  const contract = wsdl?.documents.map(({ root }) => root).filter(isDefinitions) ?? [];
  const library = new PolicyLibrary([...contract, ...files]);
  const evaluator = new Evaluator(library, situation);
  const external = new Map<string, XmlElement[]>();
  for (const attachment of library.attachments)
    for (const subject of scopeOf(attachment)) external.set(subject, [...(external.get(subject) ?? []), attachment]);

  const used = new Set(library.referenced);
  const attachedTo = (elements: readonly XmlElement[], names: readonly string[] = []): Demands => {
    const found = [...elements.map(identifierOf), ...names].flatMap((name) => external.get(name) ?? []);
    for (const attachment of found) used.add(attachment);
    return allOf([...elements, ...found].map((each) => evaluator.attachedTo(each)));
  };
  const subjects = subjectsOf(port, contract);
  const loose = files.filter((root) => isPolicyElement(root, 'Policy') && !used.has(root));
  const endpoint = attachedTo(subjects.endpoint, [...addresses, port?.address ?? []].flat().map(withoutParameters));
  const operations = subjects.operations.map((elements) => attachedTo(elements));
  for (const root of files)
    if (!loose.includes(root) && ![root, ...root.elements()].some((each) => used.has(each)))
      environment.logger.warn(
        { port: port?.name },
        located(root, 'Nothing in this policy file applies to this endpoint.'),
      );
  return allOf([
    endpoint,
    ...loose.map((policy) => evaluator.evaluate(policy)),
    covering(allOf(operations), operations),
  ]);
}

function featuresFor(demands: Demands, given: readonly Feature[], { side }: EndpointSettings): Feature[] {
  const lacks = (name: string): boolean => !given.some((feature) => feature.name === name);
  const features = given.map((feature) => withPolicyDefaults(feature, demands));
  // A service takes both versions of a protocol, and a client always uses it.
  const forSide = <Version>({ required, version }: { required: boolean; version?: Version }) =>
    side === 'client' ? { required: undefined, version } : { required, version: undefined };
  if (demands.reliable && lacks('reliableMessaging'))
    features.push(reliableMessaging({ ...demands.reliable, ...forSide(demands.reliable) }));
  if (demands.addressing && lacks('addressing')) features.push(addressing(forSide(demands.addressing)));
  if (demands.security?.timestamp && !demands.securityWaived && lacks('security'))
    features.push(security({ timestamp: true }));
  if (demands.tls) features.push(tlsGuard);
  return features;
}

/** The user's `security()` has the login, and the policy says in what form it travels. */
function withPolicyDefaults(feature: Feature, demands: Demands): Feature {
  const options = securityOptionsOf(feature);
  if (options === undefined || demands.security === undefined) return feature;
  const stated = Object.entries(options).filter(([, value]) => value !== undefined);
  return security({ ...demands.security, ...Object.fromEntries(stated) });
}

function cannotMeet(
  reasons: ReadonlyMap<string, string>,
  { port }: EndpointSettings,
  waive: readonly string[],
): SoapJmsError {
  const names = [...new Set([...waive, ...reasons.keys()])].map((name) => `'${name}'`).join(',');
  const lines = [
    `The policy of ${port ? `the port ${port.name}` : 'this address'} cannot be met.`,
    ...[...reasons.values()].map((reason) => `  ${reason}`),
    `To go on without, set policy: { waive: [${names}] }.`,
  ];
  return new SoapJmsError('UNSUPPORTED', lines.join('\n'));
}
