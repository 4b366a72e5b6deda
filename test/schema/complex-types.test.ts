import { describe, expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { XmlElement } from '../../src/xml/element.js';
import { codec, document, el, extension, MANY, OPTIONAL, root, sequence, XS } from './support.js';

describe('sequences', () => {
  const order = codec(
    `${root(sequence(el('id', 'long'), el('note', 'string', `${OPTIONAL} nillable="true"`), el('line', 't:Line', 'minOccurs="0" maxOccurs="2"')))}
    <complexType name="Line">${sequence(el('quantity', 'int'))}
      <attribute name="sku" type="string" use="required"/><attribute name="quantity" type="string"/></complexType>`,
  );

  it('maps absent, nil, repeated and clashing names', () => {
    expect(order.roundTrip('<id>1</id>')).toStrictEqual({ id: 1n, line: [] });
    expect(
      order.roundTrip('<id>1</id><note xsi:nil="true"/><line sku="a" quantity="kg"><quantity>2</quantity></line>'),
    ).toStrictEqual({ id: 1n, note: null, line: [{ sku: 'a', '@quantity': 'kg', quantity: 2 }] });
  });

  it('writes in the order of the schema, whatever the order of keys', () => {
    expect(order.write({ note: 'n', other: undefined, id: 1 })).toBe(
      '<ns1:r xmlns:ns1="urn:t"><id>1</id><note>n</note></ns1:r>',
    );
  });

  const line = { sku: 'a', quantity: 1 };
  it.each<[unknown, string]>([
    [
      { id: 1, line: [line, { sku: 'b', quantiy: 1 }] },
      'r.line[1].quantiy is not a known key. Did you mean "quantity"?',
    ],
    [{ id: 1, zzz: 1 }, 'r.zzz is not a known key. The keys are id, note, line.'],
    [{}, 'r.id is required.'],
    [{ id: null }, 'r.id cannot be null'],
    [{ id: 1, line }, 'r.line must be an array, not an object.'],
    [{ id: 1, line: [line, line, line] }, 'r.line has 3 items, but must have at most 2.'],
    [{ id: 1, line: [undefined] }, 'r.line[0] must be an object, not undefined.'],
    [{ id: 1, line: [{ quantity: 1 }] }, 'r.line[0].sku is required.'],
    [new Map(), 'r must be an object, not a Map.'],
  ])('names the path to a wrong value (%#)', (value, message) => {
    expect(() => order.write(value)).toThrow(message);
  });

  it.each([
    ['<id>1</id><extra><id>2</id></extra>', /the element extra/],
    ['<id>1</id><x:id xmlns:x="urn:x">2</x:id>', /belongs in no namespace/],
    ['<t:id>1</t:id>', /belongs in no namespace/],
    ['<note>n</note><id>1</id>', /"id" after "note"/],
    ['<id extra="1">1</id>', /^r.id has the attribute "extra"/],
    ['<id>1</id>text', /has text/],
    ['<id>1</id><line><quantity>1</quantity></line>', /r.line\[0\].sku is required/],
    ['<id>1</id><line sku="a"/>', /r.line\[0\].quantity is required/],
    ['<id xsi:type="t:Newer">1</id>', /does not define/],
    ['<id>1</id><note xsi:nil="true">n</note>', /not empty/],
  ])('tolerates %s unless validating', (content, message) => {
    expect(order.read(content).id).toBe(1n);
    expect(() => order.validate(content)).toThrow(message);
  });

  it('never drops a second value for a single element', () => {
    expect(() => order.read('<id>1</id><note/><id>2</id>')).toThrow('r.id occurs more than once');
  });

  it('treats names that objects inherit as ordinary keys', () => {
    const { roundTrip, write } = codec(
      root(`${sequence(el('__proto__', 't:P', OPTIONAL), el('constructor', 'string', MANY))}
        <attribute name="toString" type="int"/>`) +
        `<complexType name="P">${sequence(el('admin', 'boolean'))}<anyAttribute processContents="skip"/></complexType>`,
    );
    const value = roundTrip(
      '<__proto__ __proto__="p"><admin>true</admin></__proto__><constructor>c</constructor>',
      'toString="1"',
    );
    expect(JSON.stringify(value)).toBe(
      '{"toString":1,"__proto__":{"$attributes":{"__proto__":"p"},"admin":true},"constructor":["c"]}',
    );
    expect(value.admin).toBeUndefined();
    expect(write({})).toBe('<ns1:r xmlns:ns1="urn:t"/>');
    expect(() => order.write(JSON.parse('{"id":1,"__proto__":{}}'))).toThrow('r.__proto__ is not a known key');
  });

  it('keeps apart elements that differ only in namespace', () => {
    const { roundTrip } = codec(root(sequence(el('a'), el('a', 'int', 'form="qualified"'))));
    expect(roundTrip('<a>x</a><t:a>1</t:a>')).toEqual({ a: 'x', '{urn:t}a': 1 });
  });

  it('refuses a value that holds itself', () => {
    const value: any = {};
    value.r = value;
    expect(() => codec(root(sequence(`<element ref="t:r" ${OPTIONAL}/>`))).write(value)).toThrow(/Does it hold itself/);
  });

  it('applies defaults to empty elements only, and fills in fixed values', () => {
    const { read, validate, write } = codec(
      root(`${sequence(el('a', 'int', `default="7" ${OPTIONAL}`), el('b', 'decimal', 'fixed="1.0"'))}
        <attribute name="c" default="x"/><attribute name="d" type="int" fixed="2" use="required"/>`),
    );
    expect(read('<a/><b/>', 'd="2"')).toEqual({ a: 7, b: '1.0', d: 2 });
    expect(write({})).toBe('<ns1:r xmlns:ns1="urn:t" d="2"><b>1.0</b></ns1:r>');
    expect(write({ b: 1 })).toContain('<b>1</b>');
    expect(() => write({ b: 2 })).toThrow('r.b must have the fixed value "1.0"');
    expect(() => validate('<b/>', 'd="3"')).toThrow('r.d must have the fixed value "2"');
  });
});

describe('choices and groups', () => {
  it('takes exactly one branch of a choice', () => {
    const { roundTrip, write, validate } = codec(
      root(`<choice>${el('card')}${sequence(el('iban'), el('bic'))}</choice>`),
    );
    expect(roundTrip('<iban>i</iban><bic>b</bic>')).toEqual({ iban: 'i', bic: 'b' });
    expect(() => write({})).toThrow('r is incomplete: the schema expects one of "card", "iban".');
    expect(() => write({ card: 'c', iban: 'i' })).toThrow('r cannot have "iban" together with');
    expect(() => validate('<bic/>')).toThrow('r has "bic" where the schema expects one of "card", "iban".');
  });

  it('adds $order only where the keys do not tell the order', () => {
    const { roundTrip, write } = codec(root(`<choice ${MANY}>${el('a', 'int')}${el('b')}</choice>`));
    expect(roundTrip('<a>1</a><a>2</a><b>x</b>')).toEqual({ a: [1, 2], b: ['x'] });
    const value = roundTrip('<a>1</a><b>x</b><a>2</a>');
    expect(value).toEqual({ a: [1, 2], b: ['x'], $order: ['a', 'b', 'a'] });
    expect(write({ ...value, a: [1], b: ['x', 'y'] })).toContain('<a>1</a><b>x</b><b>y</b>');
    expect(() => write({ ...value, $order: ['c'] })).toThrow('r.$order[0] is "c"');
  });

  it('deals the items of a repeated sequence into rounds', () => {
    const pairs = codec(root(`<sequence ${MANY}>${el('key')}${el('value', 'int', OPTIONAL)}</sequence>`));
    expect(pairs.roundTrip('<key>a</key><value>1</value><key>b</key>')).toEqual({ key: ['a', 'b'], value: [1] });
    expect(pairs.roundTrip('<key>a</key><key>b</key><value>1</value>').$order).toEqual(['key', 'key', 'value']);
    const runs = codec(
      root(`<sequence ${MANY}>${el('a', 'int', 'maxOccurs="unbounded"')}${el('b', 'int')}</sequence>`),
    );
    const value = { a: Array(1500).fill(1), b: Array(1000).fill(2) };
    expect(runs.readXml(runs.write(value), { validate: true })).toEqual(value);
    expect(() => runs.write({ a: [1], b: [2, 2] })).toThrow('r has "b" where the schema expects "a"');
  });

  it('keeps the order of an xs:all in the order of its keys', () => {
    const { roundTrip, validate } = codec(root(`<all>${el('a')}${el('b')}</all>`));
    expect(Object.entries(roundTrip('<b>2</b><a>1</a>'))).toEqual([
      ['b', '2'],
      ['a', '1'],
    ]);
    expect(() => validate('<b/>')).toThrow('r.a is required');
  });

  it('keeps mixed text where it was', () => {
    const { roundTrip, write } = codec(root(sequence(el('b', 'string', MANY)), 'mixed="true"'));
    const value = roundTrip('Dear <b>A</b> <b>B</b>, <![CDATA[<hi>]]>');
    expect(value).toEqual({
      b: ['A', 'B'],
      $text: ['Dear ', ' ', ', <hi>'],
      $order: ['$text', 'b', '$text', 'b', '$text'],
    });
    expect(write('just text')).toContain('>just text<');
  });

  it('gives each member of a substitution group its own key', () => {
    const { roundTrip, write } = codec(
      root(sequence(`<element ref="t:pet" ${MANY}/>`)) +
        `${el('pet', 'string', 'abstract="true"')}<element name="cat" substitutionGroup="t:pet"/>` +
        el('kitten', 'token', 'substitutionGroup="t:cat"'),
    );
    expect(roundTrip('<t:kitten>k</t:kitten><t:cat>c</t:cat>')).toEqual({
      cat: ['c'],
      kitten: ['k'],
      $order: ['kitten', 'cat'],
    });
    expect(() => write({ pet: ['p'] })).toThrow('r.pet is not a known key');
  });
});

describe('wildcards', () => {
  const open = (wildcard: string) =>
    codec(
      root(`${sequence(el('a'), `<any ${wildcard} ${MANY}/>`)}<anyAttribute namespace="##other"/>`) + el('n', 'int'),
    );

  it('keeps elements and attributes, even one named like a declared element', () => {
    const value = open('processContents="lax"').roundTrip('<a>1</a><a>2</a><x xmlns="urn:x">t:q</x>', 'xml:lang="en"');
    expect(value).toMatchObject({ a: '1', $attributes: { '{http://www.w3.org/XML/1998/namespace}lang': 'en' } });
    expect(value.$any.map((element: XmlElement) => element.name)).toEqual(['a', '{urn:x}x']);
    expect(value.$any[1].resolveQName(value.$any[1].text)).toBe('{urn:t}q');
  });

  it('checks what is given', () => {
    const { write } = open('namespace="##other"');
    expect(write({ a: '', $any: ['<?xml version="1.0"?><x xmlns="urn:x"/>'] })).toContain('</a><x xmlns="urn:x"/>');
    expect(() => write({ a: '', $any: ['</r><evil>'] })).toThrow('r.$any[0] is not well-formed');
    expect(() => write({ a: '', $any: ['<x/>'] })).toThrow('an element of the namespace ""');
    expect(() => write({ a: '', $attributes: { plain: '' } })).toThrow('r.$attributes.plain is in a namespace');
    expect(() => write({ a: '', $attributes: { '{urn:x}a="" b': '' } })).toThrow('not a name');
  });

  it('bounds the work that many namespaces around many elements would cause', () => {
    const { readXml, write } = open('');
    const prefixes = Array.from({ length: 80 }, (_, n) => `xmlns:p${n}="urn:p"`).join(' ');
    const xml = document(`<a/>${'<t:n>1</t:n>'.repeat(200)}`, prefixes);
    const limits = { ...DEFAULT_LIMITS, messageSize: 100_000, inflatedSize: 100_000 };
    expect(() => readXml(xml, { validate: true, limits })).toThrow(/limits.inflatedSize/);
    expect(() => write(readXml(xml), { limits })).toThrow(/limits.messageSize/);
  });

  it('validates as processContents says', () => {
    expect(() => open('').validate('<a/><unknown/>')).toThrow(/strict wildcard/);
    expect(() => open('processContents="lax"').validate('<a/><t:r><a/><t:n>x</t:n></t:r>')).toThrow(
      'r.$any.r.$any.n is "x"',
    );
    expect(open('processContents="skip"').validate('<a/><t:n>x</t:n>').$any).toHaveLength(1);
  });
});

describe('derivation and xsi:type', () => {
  const { roundTrip, read, validate, write } = codec(
    root(
      sequence(
        el('shape', 't:Shape', OPTIONAL),
        el('price', 't:Price', `${OPTIONAL} nillable="true"`),
        el('n', 'decimal', OPTIONAL),
        el('any', 'anyType', OPTIONAL),
      ),
    ) +
      `<complexType name="Shape" abstract="true">${sequence(el('name'))}<attribute name="id"/></complexType>
      <complexType name="Dot"><complexContent><restriction base="t:Shape">${sequence(el('name', 'token'))}
        <attribute name="id" use="prohibited"/></restriction></complexContent></complexType>` +
      extension('Circle', 't:Shape', sequence(el('radius', 'int'))) +
      extension('Price', 'decimal', '<attribute name="currency"/>', 'simpleContent'),
  );

  it('names a derived type with $type', () => {
    expect(roundTrip('<shape xsi:type="t:Circle" id="c"><name>c</name><radius>2</radius></shape>').shape).toEqual({
      $type: '{urn:t}Circle',
      id: 'c',
      name: 'c',
      radius: 2,
    });
    expect(() => write({ shape: { name: '' } })).toThrow('Set $type to one of "{urn:t}Dot", "{urn:t}Circle"');
    expect(() => write({ shape: { $type: 'Circle' } })).toThrow('Did you mean "{urn:t}Circle"?');
    expect(() => write({ shape: { $type: '{urn:t}Price' } })).toThrow('does not derive');
    expect(() => write({ shape: { $type: '{urn:t}Dot', name: '', id: '' } })).toThrow('r.shape.id is not a known key');
    expect(() => validate('<shape><name/></shape>')).toThrow('is abstract');
  });

  it('keeps the attributes of text and of nil', () => {
    expect(roundTrip('<price currency="EUR">1.50</price>').price).toEqual({ currency: 'EUR', $value: '1.50' });
    expect(roundTrip('<price currency="EUR" xsi:nil="true"/>').price).toEqual({ $nil: true, currency: 'EUR' });
    expect(write({ price: 2 })).toContain('<price>2</price>');
    expect(() => write({ price: { $nil: true, $value: 2 } })).toThrow('r.price.$value is not a known key');
  });

  it('wraps a simple value only when xsi:type says something new', () => {
    expect(read('<n xsi:type="xs:decimal">1</n>').n).toBe('1');
    expect(roundTrip('<n xsi:type="xs:int">1</n>').n).toEqual({ $type: `{${XS}}int`, $value: 1 });
    expect(roundTrip('<n xsi:type="t:Price" currency="EUR">1</n>').n).toEqual({
      $type: '{urn:t}Price',
      currency: 'EUR',
      $value: '1',
    });
  });

  it('carries anything in anyType', () => {
    expect(roundTrip('<any>text</any>').any).toBe('text');
    expect(roundTrip('<any>\n  <x>1</x>\n</any>').any).toEqual({ $any: [expect.any(XmlElement)] });
    expect(roundTrip('<any a="1">t<x/></any>').any).toMatchObject({ $attributes: { a: '1' }, $text: ['t'] });
    expect(write(read('<any xsi:type="t:Newer"><x/></any>'))).toContain('xsi:type="ns1:Newer"><x');
    expect(write({ any: 5n })).toContain('<any xsi:type="xsd:long">5</any>');
    expect(write({ any: new XmlElement('x') })).toContain('<any><x/></any>');
    expect(() => write({ any: { x: 1 } })).toThrow('name a type with $type, or give XML as $any');
  });
});
