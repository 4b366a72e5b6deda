import { token } from '../../wsdl/syntax.js';
import type { Rule, Rules } from './assertions.js';
import { allOf, NOTHING, unmet } from './demands.js';

/** WS-SecurityPolicy 1.1, 1.2 and 1.3. */
export const SECURITY_POLICY =
  /^http:\/\/(schemas\.xmlsoap\.org\/ws\/2005\/07\/securitypolicy|docs\.oasis-open\.org\/ws-sx\/ws-securitypolicy\/200(512|702|802))$/;

const met: Rule = () => NOTHING;
const nested: Rule = (assertion, evaluator) => evaluator.attachedTo(assertion);

/** Under a transport binding, TLS is the signature and the encryption that other assertions speak of. */
const tls: Rule = (assertion, { situation }) => {
  const binding = { name: `{${assertion.namespace}}TransportBinding`, localName: 'TransportBinding' };
  if (situation.isWaived(binding)) return { waived: true };
  if (situation.mayBeSecure) return { tls: true };
  const why = 'needs TLS: an https: address, or a broker URL such as ssl:// or amqps://.';
  return unmet(assertion, why, 'TransportBinding');
};

const overTls: Rule = (assertion, evaluator) => allOf([tls(assertion, evaluator), nested(assertion, evaluator)]);

const usernameToken: Rule = (assertion, evaluator) => {
  if (assertion.attributes.some(({ localName, value }) => localName === 'IncludeToken' && /\/Never\s*$/.test(value)))
    return NOTHING;
  const { side, features, security: given } = evaluator.situation;
  const demands = allOf([{ security: { passwordType: 'text' } }, nested(assertion, evaluator)]);
  const wanted = demands.security?.passwordType;
  const offered = given?.verify ? 'text' : (given?.passwordType ?? wanted);
  const canCheck = side === 'client' || given === undefined || Boolean(given.users ?? given.verify);
  if (!features.has('security') || !canCheck) {
    const example = side === 'client' ? 'security({ username, password })' : 'security({ users })';
    return allOf([demands, unmet(assertion, `needs ${example} among the features.`)]);
  }
  return offered === wanted
    ? demands
    : unmet(assertion, `needs a ${wanted} password, and security() is set up for ${offered}.`);
};

function switchOn(option: 'nonce' | 'timestamp'): Rule {
  return (assertion, { situation }) =>
    situation.security?.[option] === false
      ? unmet(assertion, `is switched off by \`${option}: false\` of security().`)
      : { security: { [option]: true } };
}

/** A client's handshake shows whether it has one. A service may have TLS settings that we do not see. */
const clientCertificate: Rule = (assertion, { situation }) => {
  const name = 'RequireClientCertificate';
  if (situation.side === 'client' || situation.isWaived({ name, localName: name })) return NOTHING;
  return unmet(
    assertion,
    'is not checked here. Demand certificates in the TLS settings of the server or broker, and waive it.',
    name,
  );
};

export const SECURITY_ASSERTIONS: Rules = {
  TransportBinding: overTls,
  TransportToken: nested,
  HttpsToken(assertion, evaluator) {
    const byAttribute = /^(true|1)$/.test(token(assertion, 'RequireClientCertificate') ?? '');
    return allOf([(byAttribute ? clientCertificate : met)(assertion, evaluator), nested(assertion, evaluator)]);
  },
  RequireClientCertificate: clientCertificate,
  HttpBasicAuthentication(assertion, { situation }) {
    if (situation.side === 'service')
      return unmet(assertion, 'is not checked here. Check `context.credentials` yourself, and waive it.');
    return situation.hasCredentials ? NOTHING : unmet(assertion, 'needs `credentials`.');
  },
  Layout: nested,
  Strict: met,
  Lax: met,
  LaxTsFirst: met,
  IncludeTimestamp: switchOn('timestamp'),
  SupportingTokens: nested,
  SignedSupportingTokens: overTls,
  EncryptedSupportingTokens: overTls,
  SignedEncryptedSupportingTokens: overTls,
  SignedParts: tls,
  EncryptedParts: tls,
  UsernameToken: usernameToken,
  WssUsernameToken10: met,
  WssUsernameToken11: met,
  HashPassword: () => ({ security: { passwordType: 'digest' } }),
  Nonce: switchOn('nonce'),
  Created: switchOn('nonce'),
  // These only say how to sign, encrypt or issue tokens, which other assertions would have to ask for.
  AlgorithmSuite: met,
  Wss10: met,
  Wss11: met,
  Trust10: met,
  Trust13: met,
};
