import { quote } from '../common/options.js';
import type { XmlElement } from '../xml/element.js';
import type { QName } from '../xml/names.js';
import { SoapFault } from './fault.js';
import { prefixed } from './fault-writer.js';
import type { SoapMessage } from './message.js';
import { HEADER_RULES, isAimedAt } from './roles.js';
import { type EnvelopeVersion, SOAP_12_NAMESPACE } from './version.js';

/** Keeps a fault small however many blocks a message has. */
const MAX_REPORTED = 50;

/** Throws the MustUnderstand fault if a mandatory header block is aimed at us and is not in `understood`. */
export function checkMustUnderstand(
  message: SoapMessage,
  understood: ReadonlySet<QName>,
  roles: readonly string[],
): void {
  const { version } = message;
  const headers = message.inspectHeaders();
  if (headers.length === 0 || version === 'none') return;
  const refused = new Set<QName>();
  for (const header of headers) {
    if (!isAimedAt(header, version, roles) || !isMandatory(header, version) || understood.has(header.name)) continue;
    if (refused.add(header.name).size === MAX_REPORTED) break;
  }
  if (refused.size === 0) return;
  const names = [...refused];
  throw new SoapFault({
    code: 'MustUnderstand',
    reason: `These headers are marked mustUnderstand, and nothing here understands them: ${names.join(', ')}`,
    headers: version === '1.2' ? names.map(notUnderstood) : [],
  });
}

/** SOAP 1.1 has only 1 and 0, but its senders also write true and false. */
function isMandatory(header: XmlElement, version: EnvelopeVersion): boolean {
  const value = header.attribute(HEADER_RULES[version].mustUnderstand)?.trim() ?? '0';
  if (value === '1' || value === 'true') return true;
  if (value === '0' || value === 'false') return false;
  const reason = `mustUnderstand on the header ${header.name} must be 1, 0, true or false, not ${quote(value, 40)}`;
  throw new SoapFault({ code: 'Sender', reason });
}

function notUnderstood(name: QName): string {
  const { declaration, text } = prefixed(name);
  return `<soap:NotUnderstood xmlns:soap="${SOAP_12_NAMESPACE}"${declaration} qname="${text}"/>`;
}
