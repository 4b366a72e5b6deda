import { checkChoice, checkOptions, checkType, invalidOption } from '../../common/options.js';
import type { XmlElement } from '../../xml/element.js';
import { addressElement, bindingElement, type MessagePlan, type OperationPlan, wsdlElement } from '../authoring.js';
import { SOAP_HTTP, SOAP_JMS, WSDL_SOAP_11, WSDL_SOAP_12, XSD } from '../namespaces.js';
import { SchemaWriter } from './schema-writer.js';
import { checkFields, checkName, type Fields, XsType, xs } from './xs.js';

/** The content of an element: a type, or the fields of an object. */
type Content = Fields | XsType<unknown, unknown, 'required'>;
type Elements = Readonly<Record<string, Content>>;

export interface OperationDefinition {
  input: Content;
  /** Absent for a one-way operation; `{}` for a reply with nothing in it. */
  output?: Content;
  /** The details of its faults, by element name. */
  faults?: Elements;
  /** Header blocks, by element name. */
  requestHeaders?: Elements;
  responseHeaders?: Elements;
  /** The SOAP action; by default the namespace followed by the operation's name. */
  action?: string;
  documentation?: string;
}

export interface ServiceDefinition<Operations> {
  name: string;
  namespace: string;
  operations: Operations;
  /** The address of each port. By default there is one, at `jms:queue:` followed by the name. */
  ports?: { jms?: string; http?: string };
  soapVersion?: '1.1' | '1.2';
  documentation?: string;
}

const OPERATION_OPTIONS = ['input', 'output', 'faults', 'requestHeaders', 'responseHeaders', 'action', 'documentation'];
const BODY_PART = 'parameters';

const PORT_KINDS = {
  jms: { suffix: 'Jms', transport: SOAP_JMS, scheme: /^jms:/, expected: 'a jms: URI' },
  http: { suffix: 'Http', transport: SOAP_HTTP, scheme: /^https?:\/\//, expected: 'an http: or https: URL' },
};

/** Checks a service's definition, and writes its WSDL. */
export class ContractWriter {
  readonly #definition: ServiceDefinition<Record<string, OperationDefinition>>;
  readonly #schema = new SchemaWriter();
  readonly #messages = new Map<string, XmlElement>();
  readonly #plans: OperationPlan[] = [];

  constructor(definition: ServiceDefinition<Record<string, OperationDefinition>>) {
    const { name, namespace, operations, documentation } = definition;
    checkName(name, 'name');
    checkType(documentation, 'documentation', 'string');
    if (typeof namespace !== 'string' || !/^[a-z][\w+.-]*:[^\s{}]+$/i.test(namespace)) {
      throw invalidOption('namespace', 'an absolute URI such as "urn:example:orders"', namespace);
    }
    if (typeof operations !== 'object' || operations === null || Object.keys(operations).length === 0) {
      throw invalidOption('operations', 'an object with at least one operation', operations);
    }
    this.#definition = definition;
  }

  write(): XmlElement {
    const { name, namespace, operations, documentation, soapVersion = '1.1' } = this.#definition;
    const version = checkChoice(soapVersion, 'soapVersion', ['1.1', '1.2']);
    const abstract = Object.entries(operations).map(([key, operation]) => this.#operation(key, operation));
    const ports = this.#ports().map(({ suffix, transport, address }) => ({
      binding: bindingElement({
        name: `${name}${suffix}Binding`,
        type: `tns:${name}`,
        version,
        transport,
        operations: this.#plans,
      }),
      port: wsdlElement('port', { name: `${name}${suffix}Port`, binding: `tns:${name}${suffix}Binding` }, [
        addressElement(version, address),
      ]),
    }));
    const root = wsdlElement('definitions', { name, targetNamespace: namespace }, [
      wsdlElement('types', {}, [this.#schema.schema(namespace)]),
      ...this.#messages.values(),
      wsdlElement('portType', { name }, [documentationElement(documentation), ...abstract]),
      ...ports.map(({ binding }) => binding),
      wsdlElement(
        'service',
        { name: `${name}Service` },
        ports.map(({ port }) => port),
      ),
    ]);
    root.declare('tns', namespace).declare('xs', XSD);
    return version === '1.1' ? root.declare('soap', WSDL_SOAP_11) : root.declare('soap12', WSDL_SOAP_12);
  }

  #ports(): { suffix: string; transport: string; address: string }[] {
    const { name, ports = { jms: `jms:queue:${encodeURIComponent(name)}` } } = this.#definition;
    checkOptions(ports, Object.keys(PORT_KINDS), 'ports');
    const found = (['jms', 'http'] as const).flatMap((kind) => {
      const address = ports[kind];
      if (address === undefined) return [];
      if (typeof address === 'string' && PORT_KINDS[kind].scheme.test(address))
        return [{ ...PORT_KINDS[kind], address }];
      throw invalidOption(`ports.${kind}`, PORT_KINDS[kind].expected, address);
    });
    if (found.length === 0) throw invalidOption('ports', 'an object with a "jms" or an "http" address', ports);
    return found;
  }

  #operation(name: string, operation: OperationDefinition): XmlElement {
    const owner = `operations.${checkName(name, 'The name of an operation')}`;
    checkOperation(operation, owner);
    const { namespace } = this.#definition;
    const { output, faults = {} } = operation;
    const delimiter = /^urn:/i.test(namespace) ? ':' : namespace.endsWith('/') ? '' : '/';
    this.#plans.push({
      name,
      action: operation.action ?? namespace + delimiter + name,
      input: this.#bodyMessage(name, operation.input, operation.requestHeaders, `${owner}.input`),
      output: output && this.#bodyMessage(`${name}Response`, output, operation.responseHeaders, `${owner}.output`),
      faults: Object.keys(faults),
    });
    return wsdlElement('operation', { name }, [
      documentationElement(operation.documentation),
      wsdlElement('input', { message: `tns:${name}Message` }),
      output && wsdlElement('output', { message: `tns:${name}ResponseMessage` }),
      ...Object.entries(faults).map(([fault, content]) => {
        this.#message(`${fault}Exception`, [this.#part('fault', fault, content, `${owner}.faults.${fault}`)]);
        return wsdlElement('fault', { name: fault, message: `tns:${fault}Exception` });
      }),
    ]);
  }

  #bodyMessage(element: string, content: Content, headers: Elements | undefined, owner: string): MessagePlan {
    const names = Object.keys(headers ?? {});
    if (names.includes(BODY_PART)) throw invalidOption('The name of a header', "other than the body part's", BODY_PART);
    const name = `${element}Message`;
    this.#message(name, [
      this.#part(BODY_PART, element, content, owner),
      ...Object.entries(headers ?? {}).map(([header, type]) =>
        this.#part(header, header, type, `the header ${header}`),
      ),
    ]);
    return {
      parts: names.length > 0 ? BODY_PART : undefined,
      headers: names.map((part) => ({ message: `tns:${name}`, part })),
    };
  }

  #message(name: string, parts: XmlElement[]): void {
    this.#messages.set(name, wsdlElement('message', { name }, parts));
  }

  #part(name: string, element: string, content: Content, owner: string): XmlElement {
    const type = content instanceof XsType ? content : xs.object(checkFields(content, owner));
    return wsdlElement('part', {
      name,
      element: this.#schema.element(checkName(element, `The name of ${owner}`), type),
    });
  }
}

function checkOperation(operation: OperationDefinition, owner: string): void {
  checkOptions(operation, OPERATION_OPTIONS, owner);
  for (const key of ['action', 'documentation'] as const) checkType(operation[key], `${owner}.${key}`, 'string');
  for (const key of ['output', 'faults', 'requestHeaders', 'responseHeaders'] as const)
    checkType(operation[key], `${owner}.${key}`, 'object');
  if (operation.output === undefined && (operation.faults ?? operation.responseHeaders) !== undefined) {
    throw invalidOption(
      `${owner}.output`,
      'given, as a one-way operation has no faults and no response headers',
      undefined,
    );
  }
}

function documentationElement(text: string | undefined): XmlElement | undefined {
  return text === undefined ? undefined : wsdlElement('documentation', {}, [text]);
}
