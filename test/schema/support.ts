import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { type ReadOptions, readElementValue } from '../../src/schema/read.js';
import { SchemaSet } from '../../src/schema/schema-set.js';
import { type WriteOptions, writeValue } from '../../src/schema/write.js';
import { xmlDifference } from '../../src/xml/compare.js';
import { parseXml } from '../../src/xml/parse.js';
import { programPath } from '../support/requirements.js';

export const XS = 'http://www.w3.org/2001/XMLSchema';
export const PREFIXES = `xmlns:t="urn:t" xmlns:xs="${XS}" xmlns:xsi="${XS}-instance" xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/"`;
export const MANY = 'minOccurs="0" maxOccurs="unbounded"';
export const OPTIONAL = 'minOccurs="0"';

export const schemaText = (components: string, attributes = 'targetNamespace="urn:t"') =>
  `<schema xmlns="${XS}" ${PREFIXES} ${attributes}>${components}</schema>`;

/** `others` are the documents that imports and includes name. */
export function schemaSet(text: string, others: Record<string, string> = {}) {
  const documents = new Map(Object.entries(others).map(([source, xml]) => [source, parseXml(xml, { source })]));
  return new SchemaSet([parseXml(text, { source: 'main.xsd' })], (directive) => {
    const location = directive.attribute('schemaLocation');
    return location === undefined ? undefined : (documents.get(location) ?? new Error(`${location} is gone`));
  });
}

export const el = (name: string, type = 'string', more = '') => `<element name="${name}" type="${type}" ${more}/>`;
export const sequence = (...items: string[]) => `<sequence>${items.join('')}</sequence>`;
export const root = (content: string, more = '') =>
  `<element name="r"><complexType ${more}>${content}</complexType></element>`;
export const restriction = (base: string, facets: Record<string, string | number | string[]>, name = '') =>
  `<simpleType ${name && `name="${name}"`}><restriction base="${base}">${Object.entries(facets)
    .flatMap(([facet, values]) => [values].flat().map((value) => `<${facet} value="${value}"/>`))
    .join('')}</restriction></simpleType>`;
export const extension = (name: string, base: string, content: string, kind = 'complexContent') =>
  `<complexType name="${name}"><${kind}><extension base="${base}">${content}</extension></${kind}></complexType>`;
export const document = (content: string, attributes = '') => `<t:r ${PREFIXES} ${attributes}>${content}</t:r>`;

/** Reads and writes the element `r` of a schema. */
export function codec(components: string, others?: Record<string, string>) {
  const text = schemaText(components);
  const element = schemaSet(text, others).element('{urn:t}r');
  const readXml = (xml: string, options?: ReadOptions): any => readElementValue(parseXml(xml), element, options);
  const write = (value: unknown, options?: WriteOptions) => writeValue(element, value, options);
  return {
    text,
    element,
    readXml,
    write,
    read: (content: string, attributes = '') => readXml(document(content, attributes)),
    validate: (content: string, attributes = '') => readXml(document(content, attributes), { validate: true }),
    /** Gives the value, having checked that writing it restores the XML. */
    roundTrip(content: string, attributes = '') {
      const xml = document(content, attributes);
      const value = readXml(xml, { validate: true });
      expect(readXml(xml)).toEqual(value);
      expect(xmlDifference(xml, write(value))).toBeUndefined();
      return value;
    },
  };
}

/** What xmllint finds wrong with the documents. */
export function xmllintComplaints(schema: string, documents: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'soapjms-schema-'));
  try {
    const files = [schema, ...documents].map((text, index) => {
      writeFileSync(join(folder, `${index}.xml`), text);
      return `${index}.xml`;
    });
    const { stderr } = spawnSync(programPath('xmllint'), ['--nonet', '--noout', '--schema', ...files], {
      cwd: folder,
      encoding: 'utf8',
    });
    return stderr.split('\n').filter((line) => line !== '' && !line.endsWith(' validates'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
