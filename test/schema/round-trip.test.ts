import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromJson, toJson } from '../../src/schema/json.js';
import { sampleValue } from '../../src/schema/sample.js';
import { itWith } from '../support/requirements.js';
import { codec, el, MANY, root, sequence, xmllintComplaints } from './support.js';

describe('values of every kind', () => {
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom(...'<>&"\'\r\n\t ]'), fc.string({ unit: 'grapheme', maxLength: 1 })),
  });
  const kinds: Record<string, fc.Arbitrary<unknown>> = {
    string: text,
    boolean: fc.boolean(),
    int: fc.integer(),
    long: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    double: fc.double(),
    decimal: fc.stringMatching(/^-?\d{1,9}\.\d{1,9}$/),
    dateTime: fc
      .date({ min: new Date('0001-01-01'), max: new Date('9999-01-01'), noInvalidDate: true })
      .map((date) => date.toISOString()),
    base64Binary: fc.uint8Array(),
    hexBinary: fc.uint8Array(),
    QName: fc.constantFrom('a', '{urn:t}b', '{urn:other}c', '{urn:third}d'),
  };
  const {
    element,
    text: schema,
    write,
    readXml,
  } = codec(
    root(
      `${sequence(...Object.keys(kinds).map((type) => el(type, type, `${MANY} nillable="true"`)))}<attribute name="note"/>`,
    ),
  );
  const lists = Object.entries(kinds).map(([type, values]) => [type, fc.array(fc.option(values), { maxLength: 3 })]);
  const values = fc.record({ ...Object.fromEntries(lists), note: text }, { noNullPrototype: true });

  it('survive XML and JSON', () => {
    const survives = fc.property(values, (value) => {
      expect(readXml(write(value), { validate: true })).toEqual(value);
      expect(fromJson(element, JSON.parse(JSON.stringify(toJson(element, value))))).toEqual(value);
    });
    fc.assert(survives, { seed: 1, numRuns: 200 });
  });

  itWith('xmllint', 'are written as valid XML', () => {
    const documents = fc.sample(values, { seed: 2, numRuns: 50 }).map((value) => write(value));
    expect(xmllintComplaints(schema, documents)).toEqual([]);
  });
});

describe('content models of every shape', () => {
  /** A model in XSD, as a regular expression over one-letter names, and as the source of its documents. */
  type Model = { xsd: string; regex: string; names: fc.Arbitrary<string> };
  const occurs = fc.constantFrom([1, 1], [1, 1], [0, 1], [0, Infinity], [1, Infinity], [2, 3]);
  const counted = (
    tag: string,
    inside: string,
    term: Omit<Model, 'xsd'>,
    [min, max]: readonly [number, number],
  ): Model => ({
    xsd: `<${tag} minOccurs="${min}" maxOccurs="${max === Infinity ? 'unbounded' : max}">${inside}</${tag.split(' ')[0]}>`,
    regex: `(${term.regex}){${min},${max === Infinity ? '' : max}}`,
    names: fc.array(term.names, { minLength: min, maxLength: Math.min(max, min + 1) }).map((rounds) => rounds.join('')),
  });
  const group = (kind: string, items: Model[], counts: readonly [number, number]) => {
    const names = items.map((item) => item.names);
    const term =
      kind === 'choice'
        ? { regex: items.map((item) => item.regex).join('|'), names: fc.oneof(...names) }
        : { regex: items.map((item) => item.regex).join(''), names: fc.tuple(...names).map((parts) => parts.join('')) };
    return counted(kind, items.map((item) => item.xsd).join(''), term, counts);
  };
  const leaf = fc
    .tuple(fc.constantFrom(...'abcd'), occurs)
    .map(([name, counts]) =>
      counted(`element name="${name}" type="int"`, '', { regex: name, names: fc.constant(name) }, counts),
    );
  const groupOf = (item: fc.Arbitrary<Model>) =>
    fc
      .tuple(fc.constantFrom('sequence', 'choice'), fc.array(item, { minLength: 1, maxLength: 3 }), occurs)
      .map((parts) => group(...parts));
  const models = groupOf(fc.oneof(leaf, groupOf(leaf)));
  const children = (names: string) => [...names].map((name, index) => `<${name}>${index}</${name}>`).join('');

  it('lose nothing between reading and writing, and have a sample', () => {
    const cases = models.chain((model) =>
      fc.tuple(fc.constant(model.xsd), fc.array(model.names, { minLength: 3, maxLength: 3 })),
    );
    const lossless = fc.property(cases, ([xsd, documents]) => {
      const { roundTrip, element, write, readXml } = codec(root(xsd));
      for (const names of documents) roundTrip(children(names));
      const sample = sampleValue(element);
      expect(readXml(write(sample), { validate: true })).toEqual(sample);
    });
    fc.assert(lossless, { seed: 3, numRuns: 300 });
  });

  it('are validated as their regular expression would be', () => {
    const documents = fc.array(fc.string({ unit: fc.constantFrom(...'abcd'), maxLength: 4 }), { minLength: 10 });
    const agrees = fc.property(models, documents, ({ xsd, regex }, candidates) => {
      const { validate } = codec(root(xsd));
      for (const names of candidates) {
        const reading = expect(() => validate(children(names)), names);
        (new RegExp(`^${regex}$`).test(names) ? reading.not : reading).toThrow();
      }
    });
    fc.assert(agrees, { seed: 4, numRuns: 200 });
  });
});
