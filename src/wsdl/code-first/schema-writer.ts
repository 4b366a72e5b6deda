import { SoapJmsError } from '../../errors.js';
import type { XmlElement } from '../../xml/element.js';
import { xsdElement } from '../authoring.js';
import { checkXsType, type TypeDefinition, type XsType } from './xs.js';

type Structured = Extract<TypeDefinition, { kind: 'object' | 'restriction' }>;

/** A type as a declaration uses it: by name, or written out inside. */
interface TypeUse {
  readonly name?: string;
  readonly inline?: XmlElement;
}

/** Collects the global elements and named types of one schema, whose own prefix is `tns`. */
export class SchemaWriter {
  readonly #elements = new Map<string, XmlElement>();
  readonly #named = new Map<string, Structured>();
  readonly #types: XmlElement[] = [];

  /** Declares a global element, and returns its prefixed name. Operations may share one if they agree on it. */
  element(name: string, { definition, usage }: XsType): string {
    if (usage.min !== 1 || usage.max !== 1 || usage.attribute) {
      throw invalid(`${name} is a whole element, so it cannot be optional, an array or an attribute. Make it a field.`);
    }
    const use = this.#use(definition);
    const nillable = usage.nillable ? 'true' : undefined;
    const element = xsdElement('element', { name, type: use.name, nillable }, [
      annotation(usage.documentation),
      use.inline,
    ]);
    const earlier = this.#elements.get(name);
    if (earlier !== undefined && String(earlier) !== String(element)) {
      throw invalid(
        `Two different elements are called ${name}. Operations, their replies, headers and faults need distinct names.`,
      );
    }
    this.#elements.set(name, element);
    return `tns:${name}`;
  }

  schema(targetNamespace: string): XmlElement {
    return xsdElement('schema', { targetNamespace, elementFormDefault: 'qualified' }, [
      ...this.#elements.values(),
      ...this.#types,
    ]);
  }

  #use(definition: TypeDefinition): TypeUse {
    if (definition.kind === 'built-in') return { name: `xs:${definition.name}` };
    if (definition.kind === 'lazy') {
      const target = checkXsType(definition.get(), 'What xs.lazy() gives').definition;
      if (target.kind === 'lazy' || target.name === undefined)
        throw invalid('xs.lazy() must give a type that has a name.');
      return this.#use(target);
    }
    const { name } = definition;
    if (name === undefined) return { inline: this.#define(definition) };
    const earlier = this.#named.get(name);
    if (earlier === undefined) {
      this.#named.set(name, definition);
      this.#types.push(this.#define(definition));
    } else if (earlier !== definition)
      throw invalid(`Two different types are called ${name}. Rename one, or share it.`);
    return { name: `tns:${name}` };
  }

  #define(definition: Structured): XmlElement {
    const { name, documentation } = definition;
    if (definition.kind === 'restriction') {
      const base = this.#use(definition.base);
      const facets = definition.facets.map(([facet, value]) => xsdElement(facet, { value }));
      const restriction = xsdElement('restriction', { base: base.name }, [base.inline, ...facets]);
      return xsdElement('simpleType', { name }, [annotation(documentation), restriction]);
    }
    const fields = Object.entries(definition.fields).map(([field, type]) => this.#field(field, type));
    const of = (kind: string): XmlElement[] => fields.filter(({ localName }) => localName === kind);
    return xsdElement('complexType', { name }, [
      annotation(documentation),
      xsdElement('sequence', {}, of('element')),
      ...of('attribute'),
    ]);
  }

  #field(name: string, { definition, usage }: XsType): XmlElement {
    const { name: type, inline } = this.#use(definition);
    const content = [annotation(usage.documentation), inline];
    if (usage.attribute)
      return xsdElement('attribute', { name, type, use: usage.min === 1 ? 'required' : undefined }, content);
    const nillable = usage.nillable ? 'true' : undefined;
    return xsdElement(
      'element',
      { name, type, minOccurs: occurs(usage.min), maxOccurs: occurs(usage.max), nillable },
      content,
    );
  }
}

function occurs(count: number): string | undefined {
  return count === 1 ? undefined : Number.isFinite(count) ? String(count) : 'unbounded';
}

function annotation(text: string | undefined): XmlElement | undefined {
  return text === undefined ? undefined : xsdElement('annotation', {}, [xsdElement('documentation', {}, [text])]);
}

function invalid(text: string): SoapJmsError {
  return new SoapJmsError('INVALID_CONTRACT', text);
}
