import { createHash, randomBytes } from 'node:crypto';
import { quote } from '../../common/options.js';
import type { Credentials } from '../../runtime/details.js';
import { SoapFault } from '../../soap/fault.js';
import type { SoapMessage } from '../../soap/message.js';
import { isAimedAt } from '../../soap/roles.js';
import type { EnvelopeVersion } from '../../soap/version.js';
import { XmlElement } from '../../xml/element.js';
import type { QName } from '../../xml/names.js';
import { PROFILES, SECURITY, WSSE, WSU } from './names.js';

export const PASSWORD_TYPES = {
  text: `${PROFILES}username-token-profile-1.0#PasswordText`,
  digest: `${PROFILES}username-token-profile-1.0#PasswordDigest`,
} as const;
export const BASE64 = `${PROFILES}soap-message-security-1.0#Base64Binary`;

const TOKEN = `{${WSSE}}UsernameToken`;
const TIMESTAMP = `{${WSU}}Timestamp`;
const CRYPTOGRAPHY = /^(Signature|SignatureConfirmation|ReferenceList|Encrypted(Key|Data|Header|Assertion))$/;

type FaultName =
  'UnsupportedSecurityToken' | 'InvalidSecurity' | 'InvalidSecurityToken' | 'FailedAuthentication' | 'MessageExpired';

export function securityFault(name: FaultName, reason: string): SoapFault {
  return new SoapFault({ code: 'Sender', subcodes: [`{${WSSE}}${name}`], reason });
}

export interface SecurityHeader {
  readonly token: XmlElement | undefined;
  readonly timestamp: XmlElement | undefined;
}

export function securityBlocks(message: SoapMessage, roles: readonly string[]): XmlElement[] {
  const version = message.version as EnvelopeVersion;
  return message.inspectHeaders().filter((block) => block.name === SECURITY && isAimedAt(block, version, roles));
}

/** What the Security headers for this node hold. Anything that cannot be checked is a fault. */
export function readSecurityHeader(message: SoapMessage, roles: readonly string[]): SecurityHeader {
  const children = securityBlocks(message, roles).flatMap((block) => block.elements());
  if (children.some(({ localName }) => CRYPTOGRAPHY.test(localName)))
    throw securityFault('InvalidSecurity', 'The message is signed or encrypted, which this endpoint cannot check.');
  const unknown = children.find(({ name }) => name !== TOKEN && name !== TIMESTAMP);
  if (unknown)
    throw securityFault(
      'UnsupportedSecurityToken',
      `This endpoint cannot check ${quote(unknown.name)} in the Security header.`,
    );
  return { token: atMostOne(children, TOKEN), timestamp: atMostOne(children, TIMESTAMP) };
}

export function atMostOne(elements: readonly XmlElement[], name: QName): XmlElement | undefined {
  const [first, second] = elements.filter((element) => element.name === name);
  if (second) throw securityFault('InvalidSecurity', `The Security header has more than one ${second.localName}.`);
  return first;
}

export function passwordDigest(nonce: Uint8Array, created: string, password: string): string {
  return createHash('sha1').update(nonce).update(created).update(password).digest('base64');
}

function element(prefix: 'wsse' | 'wsu', localName: string, content: string | readonly XmlElement[]): XmlElement {
  const made = new XmlElement(`{${prefix === 'wsse' ? WSSE : WSU}}${localName}`, content);
  made.prefix = prefix;
  return made;
}

export function securityElement(children: readonly XmlElement[]): XmlElement {
  return element('wsse', 'Security', children).declare('wsu', WSU);
}

export function timestampElement(timeToLive: number): XmlElement {
  const now = Date.now();
  return element('wsu', 'Timestamp', [
    element('wsu', 'Created', new Date(now).toISOString()),
    element('wsu', 'Expires', new Date(now + timeToLive).toISOString()),
  ]);
}

export function tokenElement(
  { username, password }: Credentials,
  type: 'text' | 'digest',
  withNonce: boolean,
): XmlElement {
  const nonce = randomBytes(16);
  const created = new Date().toISOString();
  const secret = type === 'digest' ? passwordDigest(nonce, created, password) : password;
  const token = element('wsse', 'UsernameToken', [
    element('wsse', 'Username', username),
    element('wsse', 'Password', secret).setAttribute('Type', PASSWORD_TYPES[type]),
  ]);
  if (type === 'text' && !withNonce) return token;
  return token.append(
    element('wsse', 'Nonce', nonce.toString('base64')).setAttribute('EncodingType', BASE64),
    element('wsu', 'Created', created),
  );
}
