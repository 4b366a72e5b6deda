import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import type { XmlElement } from '../xml/element.js';
import { type QName, qname } from '../xml/names.js';
import type { XmlReader } from '../xml/reader.js';
import { HTML_PROBLEM } from '../xml/scanner.js';
import { SoapFault } from './fault.js';
import {
  ENVELOPE_NAMESPACES,
  type EnvelopeVersion,
  SOAP_12_NAMESPACE,
  type SoapVersion,
  versionOfNamespace,
} from './version.js';

/** An envelope, read as far as its Body's start tag. */
export interface EnvelopeHead {
  readonly version: EnvelopeVersion;
  /** Holds the Header, if there is one, and not yet the Body. */
  readonly envelope: XmlElement;
  /** The text that the offsets refer to. */
  readonly xml: string;
  /** Of the Envelope's start tag. */
  readonly envelopeOffset: number;
  /** Of the Body's start tag. */
  readonly bodyOffset: number;
}

const OPENINGS: Readonly<Record<EnvelopeVersion, string>> = {
  '1.1': `<soap:Envelope xmlns:soap="${ENVELOPE_NAMESPACES['1.1']}">`,
  '1.2': `<soap:Envelope xmlns:soap="${ENVELOPE_NAMESPACES['1.2']}">`,
};

/** The envelope declares no default namespace, so a payload in no namespace stays so. */
export function wrap(version: SoapVersion, bodyXml: string, headerXml = ''): string {
  if (version === 'none') return bodyXml;
  const header = headerXml === '' ? '' : `<soap:Header>${headerXml}</soap:Header>`;
  return `${OPENINGS[version]}${header}<soap:Body>${bodyXml}</soap:Body></soap:Envelope>`;
}

/** Takes a reader on the root's 'start' and leaves it on the Body's. */
export function readHead(reader: XmlReader): EnvelopeHead {
  const { namespace, scanner } = reader;
  const version = reader.localName === 'Envelope' ? versionOfNamespace(namespace) : undefined;
  if (version === undefined) {
    if (reader.localName.toLowerCase() === 'html') throw scanner.error(HTML_PROBLEM, reader.tagOffset);
    throw versionMismatch(qname(namespace, reader.localName), ['1.2', '1.1']);
  }
  const envelope = reader.startedElement();
  const envelopeOffset = reader.tagOffset;
  let hasChild = nextPart(reader);
  if (hasChild && isPart(reader, namespace, 'Header')) {
    envelope.append(reader.readElement());
    hasChild = nextPart(reader);
  }
  if (!hasChild) throw invalidEnvelope('it has no Body');
  if (!isPart(reader, namespace, 'Body')) {
    throw invalidEnvelope(`${quote(qname(reader.namespace, reader.localName))} stands where {${namespace}}Body should`);
  }
  return { version, envelope, xml: scanner.xml, envelopeOffset, bodyOffset: reader.tagOffset };
}

/** Checks the rest of a message from anywhere in its body. The elements that SOAP 1.1 allows after the Body go to `trailers`. */
export function readTail(reader: XmlReader, version: SoapVersion, trailers?: XmlElement[]): void {
  if (version !== 'none') {
    reader.skipToDepth(1);
    while (reader.depth === 1 && nextPart(reader)) {
      // A second Body, or a Header that comes too late to be checked, must not pass unseen.
      if (version === '1.2' || reader.namespace === ENVELOPE_NAMESPACES[version]) {
        throw invalidEnvelope(`<${reader.localName}> follows the Body`);
      }
      if (trailers === undefined) reader.skipElement();
      else trailers.push(reader.readElement());
    }
  }
  reader.finish();
}

/** The fault for a root element that is no envelope of a `supported` version, best first. */
export function versionMismatch(found: QName, supported: readonly EnvelopeVersion[]): SoapFault {
  const offers = supported.map(
    (version) => `<soap:SupportedEnvelope xmlns:ns1="${ENVELOPE_NAMESPACES[version]}" qname="ns1:Envelope"/>`,
  );
  return new SoapFault({
    code: 'VersionMismatch',
    reason: `Expected a SOAP ${supported.join(' or ')} Envelope, but the root element is ${quote(found)}`,
    headers: [`<soap:Upgrade xmlns:soap="${SOAP_12_NAMESPACE}">${offers.join('')}</soap:Upgrade>`],
  });
}

export function invalidEnvelope(problem: string): SoapJmsError {
  return new SoapJmsError(
    'INVALID_MESSAGE',
    `The SOAP envelope is invalid: ${problem}. An Envelope holds an optional Header and then one Body.`,
  );
}

function nextPart(reader: XmlReader): boolean {
  const found = reader.nextElement();
  if (reader.skippedText) throw invalidEnvelope('it has text outside its Body');
  return found;
}

function isPart(reader: XmlReader, namespace: string, localName: string): boolean {
  return reader.localName === localName && reader.namespace === namespace;
}
