import { loadWsdl } from 'soapjms';
import { echoWsdlXml } from '../../support/echo-contract.js';

export const WSP = { '1.5': 'http://www.w3.org/ns/ws-policy', '1.2': 'http://schemas.xmlsoap.org/ws/2004/09/policy' };

export const namespaces = (wsp = WSP['1.5']) =>
  `xmlns:wsp="${wsp}" xmlns:wsam="http://www.w3.org/2007/05/addressing/metadata" xmlns:x="urn:other"
   xmlns:wsaw="http://www.w3.org/2006/05/addressing/wsdl" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702"
   xmlns:rm="http://docs.oasis-open.org/ws-rx/wsrmp/200702" xmlns:rm05="http://schemas.xmlsoap.org/ws/2005/02/rm/policy"
   xmlns:mtom="http://schemas.xmlsoap.org/ws/2004/09/policy/optimizedmimeserialization"
   xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"`;

export const policy = (content: string, attributes = '', wsp?: string) =>
  `<wsp:Policy ${namespaces(wsp)} ${attributes}>${content}</wsp:Policy>`;

export const nest = (name: string, content = '') => `<${name}><wsp:Policy>${content}</wsp:Policy></${name}>`;
export const choice = (...alternatives: string[]) =>
  `<wsp:ExactlyOne>${alternatives.map((each) => `<wsp:All>${each}</wsp:All>`).join('')}</wsp:ExactlyOne>`;

export const ADDRESSING = nest('wsam:Addressing');
export const usernameToken = (content = '') => nest('sp:SupportingTokens', nest('sp:UsernameToken', content));
export const transportBinding = (content = '') =>
  nest(
    'sp:TransportBinding',
    nest('sp:TransportToken', nest('sp:HttpsToken')) +
      nest('sp:AlgorithmSuite', '<sp:Basic256/>') +
      nest('sp:Layout', '<sp:Strict/>') +
      content,
  );

export const BINDING = /<binding [^>]*>/;

/** The echo contract with `xml` put after the first match of `place`, and `top` among its definitions. */
export const contractXml = (xml: string, place = BINDING, top = '') =>
  echoWsdlXml()
    .replace(place, (tag) => tag + xml)
    .replace('<types>', () => `${top}<types>`)
    .replace('<definitions ', `<definitions ${namespaces()} `);

export const contract = (...args: Parameters<typeof contractXml>) => loadWsdl<any>({ xml: contractXml(...args) });
