import { describe, expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { readElementValue } from '../../src/schema/read.js';
import { References } from '../../src/schema/references.js';
import { parseXml } from '../../src/xml/parse.js';
import { codec, document, el, OPTIONAL, PREFIXES, root, sequence } from './support.js';

const array = (name: string, notation: string) =>
  `<complexType name="${name}"><complexContent><restriction base="enc:Array"><attribute ref="enc:arrayType"
    xmlns:w="http://schemas.xmlsoap.org/wsdl/" w:arrayType="${notation}"/></restriction></complexContent></complexType>`;

describe('SOAP encoding', () => {
  const fields = {
    name: 'enc:string',
    left: 't:Node',
    right: 't:Node',
    ints: 't:Ints',
    grid: 't:Grid',
    jagged: 't:Jagged',
    any: 'anyType',
  };
  const { element, write } = codec(
    `${el('r', 't:Node')}<complexType name="Node"><all>${Object.entries(fields)
      .map(([name, type]) => el(name, type, OPTIONAL))
      .join('')}</all></complexType>` +
      (array('Ints', 'xs:int[]') + array('Grid', 'xs:int[,]') + array('Jagged', 'xs:int[][]')),
  );
  const read = (xml: string, validate = false, limits = DEFAULT_LIMITS): any => {
    const body = parseXml(`<Body ${PREFIXES}>${xml}</Body>`);
    return readElementValue(body.elements()[0]!, element, { references: new References(body), validate, limits });
  };

  it.each(['1.1', '1.2'] as const)('writes what it reads in SOAP %s', (encoded) => {
    const value = {
      name: null,
      left: { name: 'l' },
      ints: [1, null],
      grid: [
        [1, 2, 3],
        [4, 5, 6],
      ],
      jagged: [[1], []],
      any: ['a', 2, true, 3n, [1.5]],
    };
    expect(read(write(value, { encoded }), true)).toEqual(value);
  });

  it('labels values and arrays as encoders expect', () => {
    const xml = write({ name: 'n', grid: [[1, 2]], jagged: [[3]] }, { encoded: '1.1' });
    expect(xml).toContain('<name xsi:type="xsd:string">n</name>');
    expect(xml).toContain(
      '<grid xsi:type="soapenc:Array" soapenc:arrayType="xsd:int[1,2]"><item xsi:type="xsd:int">1</item>',
    );
    expect(xml).toContain('soapenc:arrayType="xsd:int[][1]"');
    expect(() => write({ grid: [[1, 2], [3]] }, { encoded: '1.1' })).toThrow('r.grid[1] has 1 items');
  });

  it('follows references, sharing what is shared', () => {
    const value = read(
      `<r href="#0"/><multiRef id="0" enc:root="0" xsi:type="t:Node"><left href="#1"/><right href="#1"/><ints href="#2"/></multiRef>
      <multiRef id="1"><t:name xsi:type="enc:string">x</t:name></multiRef>
      <enc:Array id="2" enc:arrayType="xs:int[2]"><a href="#3"/><b>8</b></enc:Array><multiRef id="3" xsi:type="enc:int">7</multiRef>`,
      true,
    );
    expect(value).toEqual({ left: { name: 'x' }, right: { name: 'x' }, ints: [7, 8] });
    expect(value.left).toBe(value.right);
  });

  it('reads partial and sparse arrays, and items typed by their array', () => {
    expect(read('<r><ints enc:offset="[1]"><i>1</i><i enc:position="[3]">3</i></ints></r>').ints).toEqual([
      null,
      1,
      null,
      3,
    ]);
    expect(read('<r><any xsi:type="enc:Array" enc:arrayType="xs:int[9999999999]"><i>1</i></any></r>').any).toEqual([1]);
  });

  const chain = (length: number, content: (next: number) => string) =>
    `<r href="#0"/>${Array.from({ length }, (_, n) => `<m id="${n}">${content(n + 1)}</m>`).join('')}<m id="${length}"/>`;
  it.each([
    ['<r href="#nowhere"/>', /no element of the message has that id/],
    ['<r href="#0"/><m id="0"><left href="#0"/></m>', /^r.left refers to "0", which holds it/],
    ['<r href="urn:elsewhere"/>', /which the message does not have/],
    ['<r><ints><i enc:position="[999999999]">1</i></ints></r>', /leaves out more than/],
    ['<r><ints><i enc:position="[-1]">1</i></ints></r>', /no index/],
    ['<r><grid enc:arrayType="xs:int[1,0]"><i>1</i></grid></r>', /no size/],
    [chain(60, (next) => `<left href="#${next}"/><right href="#${next}"/>`), /limits.inflatedSize/],
    [chain(5000, (next) => `<left href="#${next}"/>`), /limits.depth/],
  ])('refuses a hostile message (%#)', (xml, message) => {
    expect(() => read(xml)).toThrow(message);
  });
});

describe('attachments', () => {
  const { write, readXml, read } = codec(
    root(
      sequence(
        el('plain', 'base64Binary', 'xmlns:m="http://www.w3.org/2005/05/xmlmime" m:expectedContentTypes="image/png"'),
        el('typed', 'm:base64Binary', 'xmlns:m="http://www.w3.org/2005/05/xmlmime"'),
        el('linked', 's:swaRef', 'xmlns:s="http://ws-i.org/profiles/basic/1.1/xsd"'),
      ),
    ),
  );
  const value = {
    plain: Uint8Array.of(1),
    typed: { contentType: 'text/csv', $value: Uint8Array.of(2) },
    linked: Uint8Array.of(3),
  };

  it.each([
    [true, ['image/png', 'text/csv', 'application/octet-stream']],
    [false, ['application/octet-stream']],
  ])('moves bytes out and back in, with mtom %s', (mtom, contentTypes) => {
    const sent: { data: Uint8Array; contentType: string }[] = [];
    const xml = write(value, { mtom, attach: (data, contentType) => `${sent.push({ data, contentType }) - 1}@x` });
    expect(sent.map(({ contentType }) => contentType)).toEqual(contentTypes);
    const attachments = { attachment: (cid: string) => sent[Number(/^cid:(\d)@x$/.exec(cid)?.[1])] };
    expect(readXml(xml, { attachments, validate: true })).toEqual(value);
  });

  it('says which attachment is missing', () => {
    expect(() => read('<plain><Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:a"/></plain>')).toThrow(
      'r.plain refers to the attachment "cid:a"',
    );
    expect(readXml(document('<linked>cid:a</linked>')).linked).toBe('cid:a');
  });
});
