import { quote } from '../common/options.js';
import { nearest } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import type { ElementDeclaration } from '../schema/model.js';
import { readElementValue } from '../schema/read.js';
import { isValues, type Values } from '../schema/records.js';
import { References } from '../schema/references.js';
import { writeValue } from '../schema/write.js';
import type { SoapFault } from '../soap/fault.js';
import { XmlElement } from '../xml/element.js';
import { isXmlInput } from '../xml/input.js';
import { type QName, splitQName } from '../xml/names.js';
import { addressingActionOf } from './actions.js';
import { encodingOf } from './codec.js';
import { faultLayout, type OperationSource, type PartLayout } from './layout.js';
import { invalidValue, linkPart } from './parts.js';
import type { CodecOptions } from './port.js';
import { attempt, wsdlChildren } from './syntax.js';

/** A fault's detail, if it has the form `{ [element name]: value }`. */
export function typedDetailOf({ detail }: SoapFault): Values | undefined {
  return isValues(detail) && !isXmlInput(detail) ? detail : undefined;
}

/** The faults that one operation declares. One that the contract has got wrong travels as plain XML. */
export class DeclaredFaults {
  readonly actions = new Map<QName, string>();
  readonly #operation: string;
  readonly #source: OperationSource;
  readonly #layouts = new Map<QName, PartLayout>();

  constructor(operation: string, source: OperationSource) {
    this.#operation = operation;
    this.#source = source;
    for (const fault of wsdlChildren(source.interface, 'fault')) {
      const layout = attempt(() => faultLayout(source, fault));
      if (layout !== undefined && !(layout instanceof SoapJmsError) && !this.#layouts.has(layout.element)) {
        this.#layouts.set(layout.element, layout);
        this.actions.set(layout.element, addressingActionOf(source.interface, fault));
      }
    }
  }

  get elements(): ElementDeclaration[] {
    return [...this.#layouts.values()].map((layout) => attempt(() => this.#link(layout))).filter(isLinked);
  }

  write(fault: SoapFault): SoapFault {
    const typed = typedDetailOf(fault);
    if (typed === undefined || this.#layouts.size === 0) return fault;
    const entries = Object.entries(typed).map(([key, value]) => {
      if (value instanceof XmlElement) return value;
      const layout = this.#layouts.get(key) ?? this.#byLocalName(key);
      if (layout === undefined) return this.#undeclared(key, value);
      const encoded = encodingOf(layout.encoded, this.#source.version);
      return writeValue(this.#link(layout), value, { encoded }, `detail.${key}`);
    });
    // The fault writer takes plain values among the entries, as it does for a whole detail.
    return fault.with({ detail: entries as string[] });
  }

  read(fault: SoapFault, { validate, limits }: CodecOptions): SoapFault {
    const entries = [fault.detail].flat().filter((entry) => entry instanceof XmlElement);
    if (!entries.some((entry) => this.#layoutOf(entry))) return fault;
    let shared: References | undefined;
    const detail = attempt(() =>
      entries.map((entry) => {
        const layout = this.#layoutOf(entry);
        if (layout === undefined) return [entry.localName, entry] as const;
        if (layout.encoded) shared ??= new References(bodyOf(entry));
        const references = layout.encoded ? shared : undefined;
        const key = this.#byLocalName(entry.localName) === layout ? entry.localName : entry.name;
        return [key, readElementValue(entry, this.#link(layout), { validate, limits, references })] as const;
      }),
    );
    // A detail that cannot be read must not hide the fault itself.
    if (detail instanceof SoapJmsError) {
      if (validate)
        throw new SoapJmsError(detail.code, `In the fault ${quote(fault.reason)}: ${detail.message}`, { cause: fault });
      return fault;
    }
    const values = Object.fromEntries(detail);
    return Object.keys(values).length === entries.length ? fault.with({ detail: values }) : fault;
  }

  #link(layout: PartLayout): ElementDeclaration {
    return linkPart(layout, this.#source.definitions.schemas).element;
  }

  #byLocalName(name: string): PartLayout | undefined {
    return [...this.#layouts.values()].find(({ element }) => splitQName(element).localName === name);
  }

  #layoutOf(entry: XmlElement): PartLayout | undefined {
    const namesake = this.#byLocalName(entry.localName);
    return this.#layouts.get(entry.name) ?? (namesake?.type === undefined ? undefined : namesake);
  }

  /** SOAP allows details that the contract does not declare, but one that nearly names a declared fault is a slip. */
  #undeclared(key: string, value: unknown): Values {
    const meant = nearest(
      key,
      [...this.#layouts.keys()].map((name) => splitQName(name).localName),
    );
    if (meant === undefined) return { [key]: value };
    throw invalidValue(`${this.#operation} declares no fault ${quote(key)}. Did you mean "${meant}"?`);
  }
}

function isLinked(result: ElementDeclaration | SoapJmsError): result is ElementDeclaration {
  return !(result instanceof SoapJmsError);
}

/** A detail entry lies inside the detail, the fault and the body. */
function bodyOf(entry: XmlElement): XmlElement {
  return entry.parent?.parent?.parent ?? entry;
}
