import { SOAP_11_NAMESPACE, SOAP_12_NAMESPACE } from '../soap/version.js';
import type { XmlElement } from '../xml/element.js';
import { parseXml } from '../xml/parse.js';
import {
  APACHE_SOAP,
  ENCODING,
  isInstanceNamespace,
  isSchemaNamespace,
  SWA,
  WSDL,
  XMIME,
  XML,
  XOP,
  XS,
} from './namespaces.js';

// Only what contracts refer to, and no stricter than reading and writing need.

const ANY_ELEMENTS = '<any processContents="lax" minOccurs="0" maxOccurs="unbounded"/>';
const OTHER_ELEMENTS = '<any namespace="##other" processContents="lax" minOccurs="0" maxOccurs="unbounded"/>';
const OTHER_ATTRIBUTES = '<anyAttribute namespace="##other" processContents="lax"/>';
const OPTIONAL = 'minOccurs="0"';

/** Declares one element or attribute for each `name: type`. */
function declare(kind: 'element' | 'attribute', types: Record<string, string>, more = ''): string {
  return Object.entries(types)
    .map(([name, type]) => `<${kind} name="${name}" type="${type}" ${more}/>`)
    .join('');
}

function structure(name: string, elements: string, attributes = OTHER_ATTRIBUTES): string {
  return `<complexType name="${name}"><sequence>${elements}</sequence>${attributes}</complexType>`;
}

function text(name: string, base: string, attributes = OTHER_ATTRIBUTES): string {
  return `<complexType name="${name}"><simpleContent><extension base="${base}">${attributes}</extension></simpleContent></complexType>`;
}

function attributeGroup(name: string, ...members: string[]): string {
  return `<attributeGroup name="${name}">${members.map((member) => `<attribute ref="${member}"/>`).join('')}</attributeGroup>`;
}

const xml = () =>
  declare('attribute', { lang: 'string', space: 'NCName', base: 'anyURI', id: 'ID' }) +
  attributeGroup('specialAttrs', 'xml:base', 'xml:lang', 'xml:space', 'xml:id');

const schema = () => `<element name="schema"><complexType><sequence>${ANY_ELEMENTS}</sequence>
  <anyAttribute processContents="lax"/></complexType></element>`;

const mime = () =>
  declare('attribute', { contentType: 'string', expectedContentTypes: 'string' }) +
  text('base64Binary', 'base64Binary', '<attribute ref="t:contentType"/>') +
  text('hexBinary', 'hexBinary', '<attribute ref="t:contentType"/>');

const xop = () =>
  declare('element', { Include: 't:Include' }) +
  structure('Include', OTHER_ELEMENTS, declare('attribute', { href: 'anyURI' }, 'use="required"') + OTHER_ATTRIBUTES);

const encoding = () =>
  declare('attribute', { arrayType: 'string', offset: 'string', position: 'string', root: 'boolean' }) +
  declare('attribute', { id: 'ID', ref: 'IDREF', itemType: 'QName', arraySize: 'string' }) +
  declare('element', { Array: 't:Array', Struct: 'anyType' }) +
  attributeGroup('commonAttributes') +
  attributeGroup('arrayAttributes');

const envelope = () =>
  declare('element', { Envelope: 't:Envelope', Header: 't:Header', Body: 't:Body', Fault: 't:Fault' }) +
  structure('Envelope', `<element ref="t:Header" ${OPTIONAL}/><element ref="t:Body"/>`) +
  ['Header', 'Body', 'detail'].map((name) => structure(name, ANY_ELEMENTS)).join('') +
  declare('attribute', { encodingStyle: 'string' });

const envelope11 = () => `${envelope()}
  <attribute name="mustUnderstand"><simpleType><restriction base="boolean"><pattern value="0|1"/></restriction></simpleType></attribute>
  ${declare('attribute', { actor: 'anyURI' })}${attributeGroup('encodingStyle', 't:encodingStyle')}
  ${structure(
    'Fault',
    declare('element', { faultcode: 'QName', faultstring: 'string' }, 'form="unqualified"') +
      declare('element', { faultactor: 'anyURI', detail: 't:detail' }, `form="unqualified" ${OPTIONAL}`),
  )}`;

const envelope12 = () =>
  envelope() +
  declare('attribute', { mustUnderstand: 'boolean', relay: 'boolean', role: 'anyURI' }) +
  structure(
    'Fault',
    declare('element', { Code: 't:faultcode', Reason: 't:faultreason' }) +
      declare('element', { Node: 'anyURI', Role: 'anyURI', Detail: 't:detail' }, OPTIONAL),
  ) +
  ['faultcode', 'subcode']
    .map((name) =>
      structure(name, declare('element', { Value: 'QName' }) + declare('element', { Subcode: 't:subcode' }, OPTIONAL)),
    )
    .join('') +
  structure('faultreason', declare('element', { Text: 't:reasontext' }, 'maxOccurs="unbounded"')) +
  text('reasontext', 'string', '<attribute ref="xml:lang" use="required"/>');

/** `uri` and `name` are the version's names for its attributed types; `details` may follow an endpoint's address. */
function addressing(uri: string, name: string, relatesTo: string, details: Record<string, string>): string {
  const endpoint = 't:EndpointReferenceType';
  return (
    declare('element', { EndpointReference: endpoint, ReplyTo: endpoint, From: endpoint, FaultTo: endpoint }) +
    declare('element', { MessageID: `t:${uri}`, To: `t:${uri}`, Action: `t:${uri}`, RelatesTo: `t:${relatesTo}` }) +
    declare('element', details) +
    structure(
      'EndpointReferenceType',
      declare('element', { Address: `t:${uri}` }) + declare('element', details, OPTIONAL) + OTHER_ELEMENTS,
    ) +
    ['ReferenceParametersType', 'ReferencePropertiesType', 'MetadataType']
      .map((open) => structure(open, ANY_ELEMENTS))
      .join('') +
    text(uri, 'anyURI') +
    text(name, 'QName') +
    text('ServiceNameType', 'QName', declare('attribute', { PortName: 'NCName' }) + OTHER_ATTRIBUTES) +
    text(relatesTo, 'anyURI', declare('attribute', { RelationshipType: 'string' }) + OTHER_ATTRIBUTES) +
    declare('attribute', { IsReferenceParameter: 'boolean', Action: 'anyURI' })
  );
}

const addressing10 = () =>
  addressing('AttributedURIType', 'AttributedQNameType', 'RelatesToType', {
    ReferenceParameters: 't:ReferenceParametersType',
    Metadata: 't:MetadataType',
  });

const addressingSubmission = () =>
  addressing('AttributedURI', 'AttributedQName', 'Relationship', {
    ReferenceProperties: 't:ReferencePropertiesType',
    ReferenceParameters: 't:ReferenceParametersType',
    PortType: 't:AttributedQName',
    ServiceName: 't:ServiceNameType',
  });

/** Axis 1 knows these without a schema, so its contracts use them without giving one. */
function apacheSoap(): string {
  const local = 'form="unqualified" nillable="true"';
  const items = (type: string): string =>
    declare('element', { item: type }, `${local} ${OPTIONAL} maxOccurs="unbounded"`);
  return (
    structure('Map', items('t:mapItem'), '') +
    structure('mapItem', declare('element', { key: 'anyType', value: 'anyType' }, local), '') +
    structure('Vector', items('anyType'), '') +
    ['Element', 'Document'].map((name) => structure(name, '<any processContents="lax"/>', '')).join('')
  );
}

const DEFINITIONS = new Map<string, () => string>([
  [XML, xml],
  [XS, schema],
  [XOP, xop],
  [XMIME, mime],
  ['http://www.w3.org/2004/11/xmlmime', mime],
  [ENCODING['1.1'], encoding],
  [ENCODING['1.2'], encoding],
  [SOAP_11_NAMESPACE, envelope11],
  [SOAP_12_NAMESPACE, envelope12],
  ['http://www.w3.org/2005/08/addressing', addressing10],
  ['http://schemas.xmlsoap.org/ws/2004/08/addressing', addressingSubmission],
  ['http://schemas.xmlsoap.org/ws/2004/03/addressing', addressingSubmission],
  ['http://schemas.xmlsoap.org/ws/2003/03/addressing', addressingSubmission],
]);

/** True for a namespace whose schema need not be fetched. */
export function isWellKnownNamespace(namespace: string): boolean {
  if (DEFINITIONS.has(namespace) || namespace === SWA || namespace === WSDL) return true;
  return isSchemaNamespace(namespace) || isInstanceNamespace(namespace);
}

export function isSchemaElement(element: XmlElement): boolean {
  return element.localName === 'schema' && isSchemaNamespace(element.namespace);
}

/** Our own schema for a well-known namespace. */
export function wellKnownSchema(namespace: string): XmlElement | undefined {
  // Apache SOAP's is no standard, so a contract that points to a schema for it gets that one.
  const components = namespace === APACHE_SOAP ? apacheSoap() : DEFINITIONS.get(namespace)?.();
  if (components === undefined) return undefined;
  const prefix = namespace === XML ? '' : `xmlns:t="${namespace}"`;
  return parseXml(
    `<schema xmlns="${XS}" ${prefix} targetNamespace="${namespace}" elementFormDefault="qualified">${components}</schema>`,
    { source: `the built-in schema of ${namespace}` },
  );
}
