import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SWA } from '../../../src/schema/namespaces.js';
import { isSchemaElement, wellKnownSchema } from '../../../src/schema/well-known.js';
import { xsdElement } from '../../../src/wsdl/authoring.js';
import { directivesOf, isDefinitions, schemasOf } from '../../../src/wsdl/imports.js';
import type { PartLayout } from '../../../src/wsdl/layout.js';
import { WSDL, XSD } from '../../../src/wsdl/namespaces.js';
import type { Wsdl } from '../../../src/wsdl/wsdl.js';
import type { XmlElement } from '../../../src/xml/element.js';
import { type QName, splitQName } from '../../../src/xml/names.js';

/** An element of a message, with the part that it carries. */
export interface Instance {
  readonly element: XmlElement;
  readonly part: Pick<PartLayout, 'type'>;
}

const DRIVER = 'urn:soapjms:typed-parts';
const ENVELOPES = /^http:\/\/(schemas\.xmlsoap\.org\/soap\/envelope\/|www\.w3\.org\/2003\/05\/soap-envelope)$/;

/**
 * Asks xmllint about each instance. The result is why it refuses the contract's schemas, or else for each instance
 * its complaints, one to a line, or `undefined` for a valid one.
 */
export function xmllint(wsdl: Wsdl, instances: readonly Instance[], folder: string): string | (string | undefined)[] {
  mkdirSync(folder, { recursive: true });
  const types = [...new Set(instances.flatMap(({ part }) => part.type ?? []))];
  new SchemaFiles(wsdl, folder).writeDriver(types);
  const files = instances.map(({ element, part }, index) => {
    const copy = element.clone();
    copy.attributes = copy.attributes.filter(({ namespace }) => !ENVELOPES.test(namespace));
    if (part.type)
      Object.assign(copy, { namespace: DRIVER, prefix: 'typed', localName: `p${types.indexOf(part.type)}` });
    writeFileSync(join(folder, `${index}.xml`), String(copy));
    return `${index}.xml`;
  });
  if (files.length === 0) return [];
  const options = { cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 } as const;
  const { error, stderr } = spawnSync(
    'xmllint',
    ['--nonet', '--noout', '--huge', '--schema', 'driver.xsd', ...files],
    options,
  );
  if (error) throw error;
  const lines = stderr.split('\n');
  if (stderr.includes('failed to compile')) return lines.find((line) => line.includes('error')) ?? stderr;
  const passed = new Set(lines);
  return files.map((file) =>
    passed.has(`${file} validates`)
      ? undefined
      : lines.filter((line) => line.startsWith(file) && line.includes('error')).join('\n') || stderr,
  );
}

/** libxml2 reads one file for each namespace, so each namespace gets a file that includes all of its schemas. */
class SchemaFiles {
  readonly #wsdl: Wsdl;
  readonly #folder: string;
  readonly #files = new Map<XmlElement, string>();
  readonly #byNamespace = new Map<string, Set<XmlElement>>();

  constructor(wsdl: Wsdl, folder: string) {
    this.#wsdl = wsdl;
    this.#folder = folder;
    for (const { root } of wsdl.documents)
      if (isDefinitions(root)) for (const schema of schemasOf(root)) this.#add(schema);
    for (const [directive, target] of wsdl.imports) {
      if (directive.localName === 'import' && 'root' in target && isSchemaElement(target.root)) this.#add(target.root);
    }
  }

  writeDriver(types: readonly QName[]): void {
    const elements = types.map((type, index) => {
      const { namespace, localName } = splitQName(type);
      this.#require(namespace);
      const element = xsdElement('element', {
        name: `p${index}`,
        type: namespace ? `t:${localName}` : localName,
        nillable: 'true',
      });
      return namespace ? element.declare('t', namespace) : element;
    });
    for (const [namespace, schemas] of this.#byNamespace) {
      const includes = [...schemas].map((schema) => xsdElement('include', { schemaLocation: this.#fileOf(schema) }));
      this.#write(
        this.#importOf(namespace),
        xsdElement('schema', { targetNamespace: namespace || undefined }, includes),
      );
    }
    const imports = [...this.#byNamespace.keys()].map((namespace) =>
      xsdElement('import', { namespace: namespace || undefined, schemaLocation: this.#importOf(namespace) }),
    );
    this.#write('driver.xsd', xsdElement('schema', { targetNamespace: DRIVER }, [...imports, ...elements]));
  }

  #add(schema: XmlElement): void {
    const namespace = schema.attribute('targetNamespace') ?? '';
    const schemas = this.#byNamespace.get(namespace) ?? new Set();
    // A contract often holds one schema twice, and libxml2 would see each of its components as a duplicate.
    const names = (each: XmlElement) =>
      each
        .elements()
        .map((child) => `${child.localName} ${child.attribute('name')}`)
        .join();
    if (![...schemas].some((other) => names(other) === names(schema))) schemas.add(schema);
    this.#byNamespace.set(namespace, schemas);
  }

  #require(namespace: string): boolean {
    if (this.#byNamespace.has(namespace)) return true;
    if (namespace === XSD || namespace === WSDL) return false;
    const swaRef = () =>
      xsdElement('simpleType', { name: 'swaRef' }, [xsdElement('restriction', { base: 'xs:anyURI' })]);
    const schema =
      namespace === SWA ? xsdElement('schema', { targetNamespace: SWA }, [swaRef()]) : wellKnownSchema(namespace);
    if (schema) this.#add(schema);
    return schema !== undefined;
  }

  #importOf(namespace: string): string {
    return `namespace${[...this.#byNamespace.keys()].indexOf(namespace)}.xsd`;
  }

  #fileOf(schema: XmlElement): string {
    const known = this.#files.get(schema);
    if (known) return known;
    const file = `schema${this.#files.size}.xsd`;
    this.#files.set(schema, file);
    const copy = schema.clone();
    const copies = directivesOf(copy);
    for (const [index, directive] of directivesOf(schema).entries()) {
      const target = this.#wsdl.imports.get(directive);
      if (directive.localName !== 'import' && target && 'root' in target)
        copies[index]!.setAttribute('schemaLocation', this.#fileOf(target.root));
      else copies[index]!.remove();
    }
    // Inside a WSDL, schemas commonly refer to one another without an import.
    for (const namespace of namespacesUsedBy(schema)) {
      if (namespace === (schema.attribute('targetNamespace') ?? '') || !this.#require(namespace)) continue;
      copy.prepend(
        xsdElement('import', { namespace: namespace || undefined, schemaLocation: this.#importOf(namespace) }),
      );
    }
    this.#write(file, copy);
    return file;
  }

  #write(file: string, schema: XmlElement): void {
    writeFileSync(join(this.#folder, file), String(schema));
  }
}

function namespacesUsedBy(element: XmlElement, found = new Set<string>()): Set<string> {
  for (const name of ['type', 'ref', 'base', 'itemType', 'memberTypes', 'substitutionGroup']) {
    for (const text of element.attribute(name)?.trim().split(/\s+/) ?? []) {
      found.add(splitQName(element.resolveQName(text) ?? '').namespace);
    }
  }
  for (const child of element.elements()) namespacesUsedBy(child, found);
  return found;
}
