import { MAX_DURATION, quote } from '../../common/options.js';
import { contractError, token } from '../../wsdl/syntax.js';
import type { XmlElement } from '../../xml/element.js';
import { allOf, type Demands, NOTHING, unmet } from './demands.js';
import type { Evaluator } from './expression.js';
import { SECURITY_ASSERTIONS, SECURITY_POLICY } from './security-assertions.js';

/** Says what one assertion asks for. A rule that leaves `attachedTo` out passes over the nested policy. */
export type Rule = (assertion: XmlElement, evaluator: Evaluator) => Demands;
export type Rules = Readonly<Record<string, Rule>>;

const SUBMISSION_ADDRESSING = 'http://schemas.xmlsoap.org/ws/2004/08/addressing/policy';
const SUBMISSION_RM = 'http://schemas.xmlsoap.org/ws/2005/02/rm/policy';

const addressing: Rule = (assertion, evaluator) => {
  const version = assertion.namespace === SUBMISSION_ADDRESSING ? '2004/08' : '1.0';
  return allOf([{ addressing: { required: true, version } }, evaluator.attachedTo(assertion)]);
};

const ADDRESSING: Rules = {
  Addressing: addressing,
  UsingAddressing: addressing,
  AnonymousResponses: () => NOTHING,
  NonAnonymousResponses(assertion, { situation }) {
    const option = situation.side === 'client' ? 'replyTo' : 'allowedAddresses';
    return situation.features.has('addressing')
      ? NOTHING
      : unmet(assertion, `needs addressing({ ${option} }) among the features.`);
  },
};

const reliable = (options: Omit<NonNullable<Demands['reliable']>, 'required'>): Demands => ({
  reliable: { ...options, required: true },
});

/** The 2005 assertion's parameters, which .NET and CXF also put in or beside that of 1.1. */
const RM_PARAMETERS: Rules = {
  BaseRetransmissionInterval: (each) => reliable({ retransmissionInterval: milliseconds(each) || undefined }),
  AcknowledgementInterval: (each) => reliable({ acknowledgementInterval: milliseconds(each) }),
  InactivityTimeout: (each) => reliable({ inactivityTimeout: milliseconds(each) || undefined }),
  ExponentialBackoff: () => reliable({ exponentialBackoff: true }),
};

const RELIABLE: Rules = {
  RMAssertion(assertion, evaluator) {
    const version = assertion.namespace === SUBMISSION_RM ? '2005/02' : '1.1';
    const parameters = assertion.elements().map((each) => ruleIn(RM_PARAMETERS, each)?.(each, evaluator) ?? NOTHING);
    return allOf([reliable({ version }), ...parameters, evaluator.attachedTo(assertion)]);
  },
  DeliveryAssurance: (assertion, evaluator) => evaluator.attachedTo(assertion),
  ExactlyOnce: () => reliable({ delivery: 'exactly-once' }),
  AtLeastOnce: () => reliable({ delivery: 'at-least-once' }),
  AtMostOnce: () => reliable({ delivery: 'at-most-once' }),
  InOrder: () => reliable({ inOrder: true }),
};

const mtom: Rule = () => ({ mtom: true });

const RULES: readonly (readonly [namespaces: RegExp, rules: Rules])[] = [
  [/^http:\/\/www\.w3\.org\/200[567]\/\d\d\/addressing\/(wsdl|metadata)$/, ADDRESSING],
  [/^http:\/\/schemas\.xmlsoap\.org\/ws\/2004\/08\/addressing\/policy$/, ADDRESSING],
  [/^http:\/\/schemas\.xmlsoap\.org\/ws\/2005\/02\/rm\/policy$/, RELIABLE],
  [/^http:\/\/docs\.oasis-open\.org\/ws-rx\/wsrmp\/200702$/, RELIABLE],
  [/^http:\/\/schemas\.microsoft\.com\/ws-rx\/wsrmp\/200702$/, RM_PARAMETERS],
  [
    /^http:\/\/schemas\.xmlsoap\.org\/ws\/2004\/09\/policy\/optimizedmimeserialization$/,
    { OptimizedMimeSerialization: mtom },
  ],
  [/^http:\/\/www\.w3\.org\/2007\/08\/soap12-mtom-policy$/, { MTOM: mtom }],
  [SECURITY_POLICY, SECURITY_ASSERTIONS],
];

function ruleIn(rules: Rules | undefined, { localName }: XmlElement): Rule | undefined {
  return rules && Object.hasOwn(rules, localName) ? rules[localName] : undefined;
}

export function assess(assertion: XmlElement, evaluator: Evaluator): Demands {
  const { namespace, localName } = assertion;
  const { isWaived, plainXml } = evaluator.situation;
  // Waiving TransportBinding gives up TLS alone, which its own rule sees to.
  if (isWaived(assertion) && localName !== 'TransportBinding')
    return { waived: true, securityWaived: SECURITY_POLICY.test(namespace) };
  const rule = ruleIn(RULES.find(([namespaces]) => namespaces.test(namespace))?.[1], assertion);
  if (rule === undefined) return unmet(assertion, `is not implemented (namespace ${quote(namespace)}).`);
  const demands = rule(assertion, evaluator);
  const needsSoap = demands.addressing ?? demands.reliable ?? demands.security ?? demands.mtom;
  return plainXml && needsSoap ? unmet(assertion, 'needs SOAP, and this endpoint sends plain XML.') : demands;
}

function milliseconds(parameter: XmlElement): number {
  const text = token(parameter, 'Milliseconds') ?? '';
  if (/^\d+$/.test(text)) return Math.min(Number(text), MAX_DURATION);
  throw contractError(
    parameter,
    `The Milliseconds of ${parameter.localName} must be a whole number, not ${quote(text)}.`,
  );
}
