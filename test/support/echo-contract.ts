import { loadWsdl } from 'soapjms';

type Settings = Record<string, string | number>;

export interface EchoContract {
  version?: '1.1' | '1.2';
  address?: string;
  /** `soapjms:*` elements at each scope. */
  binding?: Settings;
  service?: Settings;
  port?: Settings;
}

const settings = (given: Settings = {}) =>
  Object.entries(given)
    .map(([name, value]) => `<soapjms:${name}>${value}</soapjms:${name}>`)
    .join('');

const element = (name: string) =>
  `<xs:element name="${name}"><xs:complexType><xs:sequence><xs:element name="text" type="xs:string"/></xs:sequence></xs:complexType></xs:element>`;

const message = (name: string) => `<message name="${name}"><part name="${name}" element="tns:${name}"/></message>`;

/** `echo` takes and gives `{ text }`, with optional `token` and `receipt` headers and a `refused` fault; `ping` is one-way. */
export function echoWsdlXml({
  version = '1.1',
  address = 'jms:queue:echo',
  binding,
  service,
  port,
}: EchoContract = {}) {
  const body = '<soap:body use="literal"/>';
  const header = (name: string) => `<soap:header message="tns:${name}" part="${name}" use="literal"/>`;
  const names = ['echo', 'echoResponse', 'ping', 'token', 'receipt', 'refused'];
  return `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:tns="urn:echo" targetNamespace="urn:echo"
      xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap${version === '1.2' ? '12' : ''}/"
      xmlns:soapjms="http://www.w3.org/2010/soapjms/" xmlns:xs="http://www.w3.org/2001/XMLSchema">
    <types><xs:schema targetNamespace="urn:echo" elementFormDefault="qualified">${names.map(element).join('')}</xs:schema></types>
    ${names.map(message).join('')}
    <portType name="Echo">
      <operation name="echo">
        <input message="tns:echo"/><output message="tns:echoResponse"/><fault name="refused" message="tns:refused"/>
      </operation>
      <operation name="ping"><input message="tns:ping"/></operation>
    </portType>
    <binding name="EchoBinding" type="tns:Echo">
      <soap:binding style="document" transport="http://www.w3.org/2010/soapjms/"/>${settings(binding)}
      <operation name="echo">
        <soap:operation soapAction="echo"/>
        <input>${body}${header('token')}</input><output>${body}${header('receipt')}</output>
        <fault name="refused"><soap:fault name="refused" use="literal"/></fault>
      </operation>
      <operation name="ping"><soap:operation soapAction="ping"/><input>${body}</input></operation>
    </binding>
    <service name="EchoService">${settings(service)}
      <port name="EchoPort" binding="tns:EchoBinding">
        <soap:address location="${address.replaceAll('&', '&amp;')}"/>${settings(port)}
      </port>
    </service>
  </definitions>`;
}

export const echoWsdl = (contract?: EchoContract) => loadWsdl<any>({ xml: echoWsdlXml(contract) });

export const echoService = { echo: (input: any) => input, ping() {} };
