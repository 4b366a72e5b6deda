import { loadWsdl } from '../../../src/index.js';

export const MB = 1024 * 1024;

const TYPES = 'NCName QName Name NMTOKENS language token decimal double integer dateTime duration base64Binary';

const field = (name: string, type: string, most = '1') =>
  `<xs:element name="${name}" type="${type}" minOccurs="0" maxOccurs="${most}"/>`;

const PROBE = `
  <xs:simpleType name="Backtracking">
    <xs:restriction base="xs:string"><xs:pattern value="(a+)+(a|aa)*b"/></xs:restriction>
  </xs:simpleType>
  <xs:complexType name="Probe">
    <xs:sequence>
      ${field('text', 'xs:string')}${field('pattern', 'tns:Backtracking')}${field('__proto__', 'tns:Probe')}
      ${TYPES.split(' ')
        .map((type) => field(type, `xs:${type}`))
        .join('')}
      ${field('file', 'xs:base64Binary', 'unbounded')}${field('item', 'tns:Probe', 'unbounded')}
      <xs:any namespace="##other" processContents="lax" minOccurs="0" maxOccurs="unbounded"/>
    </xs:sequence>
    <xs:anyAttribute processContents="skip"/>
  </xs:complexType>
  <xs:element name="echo" type="tns:Probe"/><xs:element name="echoResponse" type="tns:Probe"/>`;

/** `echo` takes and gives a value with a place for every kind of text, for itself and for any XML. */
export const PROBE_XML = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:tns="urn:echo" targetNamespace="urn:echo"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <types><xs:schema targetNamespace="urn:echo" elementFormDefault="qualified">${PROBE}</xs:schema></types>
  <message name="in"><part name="body" element="tns:echo"/></message>
  <message name="out"><part name="body" element="tns:echoResponse"/></message>
  <portType name="Echo"><operation name="echo"><input message="tns:in"/><output message="tns:out"/></operation></portType>
  <binding name="Echo" type="tns:Echo">
    <soap:binding transport="http://www.w3.org/2010/soapjms/"/>
    <operation name="echo"><input><soap:body use="literal"/></input><output><soap:body use="literal"/></output></operation>
  </binding>
  <service name="Echo"><port name="Echo" binding="tns:Echo"><soap:address location="jms:queue:echo"/></port></service>
</definitions>`;

export const probeWsdl = () => loadWsdl<any>({ xml: PROBE_XML });

export const probe = (content: string, attributes = '') => `<echo xmlns="urn:echo"${attributes}>${content}</echo>`;

export const envelope = (body: string, { attributes = '', header = '' } = {}) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"${attributes}>` +
  `${header && `<s:Header>${header}</s:Header>`}<s:Body>${body}</s:Body></s:Envelope>`;

export const fault = (detail: string, code = 's:Server') =>
  `<s:Fault><faultcode>${code}</faultcode><faultstring>No</faultstring><detail>${detail}</detail></s:Fault>`;

export const many = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => make(index)).join('');

export const attributes = (count: number) => many(count, (index) => ` a${index}="1"`);

export const declarations = (count: number) => many(count, (index) => ` xmlns:p${index}="urn:example:${index}"`);

/** `piece` repeated to about `size` bytes. */
export const fill = (piece: string, size: number) => piece.repeat(Math.floor(size / Buffer.byteLength(piece)));
