import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SoapJmsError } from '../../src/errors.js';
import { resolveLimits } from '../../src/limits.js';
import { type Attachment, cidOf } from '../../src/soap/attachment.js';
import { formatContentType, parseContentType } from '../../src/soap/content-type.js';
import { SoapMessage } from '../../src/soap/message.js';
import { SOAP_VERSIONS } from '../../src/soap/version.js';
import { Dice, mutate } from '../xml/support/documents.js';
import { bytesOf } from '../xml/support/encodings.js';
import { failure } from '../xml/support/errors.js';
import { envelope, faultOf, overTheWire, parse } from './support.js';

const TYPE = 'multipart/related; type="text/xml"; boundary=b';
const ROOT = `Content-Type: text/xml; charset=ISO-8859-1\r\nContent-ID: <root>\r\n\r\n${envelope('1.1', '<e:Body><a>é</a></e:Body>')}`;
const packageOf = (...parts: string[]) => `${parts.map((part) => `--b\r\n${part}\r\n`).join('')}--b--`;
const dataOf = (text: string) =>
  parse(bytesOf(text), TYPE).attachments.map((it) => Buffer.from(it.data).toString('latin1'));

function withAttachment(changes: Partial<Attachment>, version: '1.1' | '1.2' = '1.1') {
  const message = SoapMessage.from('<a/>', version);
  message.attachments.push({ contentId: 'id', contentType: 'image/png', data: bytesOf('x'), ...changes });
  return message;
}

describe('content types', () => {
  it('reads what peers write', () => {
    expect(
      parseContentType('Multipart/Related;\r\n Type=text/xml ;boundary="a;\\"b"; start=<x@y>;; __proto__=1'),
    ).toEqual({
      mediaType: 'multipart/related',
      parameters: { type: 'text/xml', boundary: 'a;"b', start: '<x@y>', ['__proto__']: '1' },
    });
  });

  it('reads back any value that it writes', () => {
    const property = fc.property(fc.string(), (value) => {
      expect(parseContentType(formatContentType('a/b', { x: value, y: 'z' })).parameters).toEqual({ x: value, y: 'z' });
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('writing', () => {
  it('carries any bytes exactly, as MTOM and as SwA', () => {
    const data = fc.oneof(fc.uint8Array(), fc.string({ unit: fc.constantFrom('\r', '\n', '--') }).map(bytesOf));
    const property = fc.property(
      fc.constantFrom(...SOAP_VERSIONS),
      fc.boolean(),
      fc.array(data),
      (version, mtom, all) => {
        const message = SoapMessage.from('<a>é😀</a>', version);
        message.mtom = mtom;
        message.attachments = all.map((bytes, index) => ({
          contentId: `é ${index}%41@x`,
          contentType: 'a/b; c="d"',
          data: Buffer.from(bytes),
          headers: { 'content-disposition': 'attachment; filename="é.png"' },
        }));
        const received = overTheWire(message, 'urn:"go"');
        expect([received.payload?.text, received.mtom]).toEqual(['é😀', mtom]);
        expect(received.action).toBe(version === '1.2' ? 'urn:"go"' : undefined);
        expect(message.attachments.map((it) => received.attachment(cidOf(it.contentId)))).toEqual(message.attachments);
      },
    );
    fc.assert(property, { seed: 1 });
  });

  it('labels an MTOM package as XOP asks', () => {
    const { body, contentType } = Object.assign(withAttachment({}, '1.2'), { mtom: true }).encode();
    const { boundary, start, ...rest } = parseContentType(contentType).parameters;
    expect(rest).toEqual({ type: 'application/xop+xml', 'start-info': 'application/soap+xml' });
    expect(String(body).split('\r\n').slice(0, 5)).toEqual([
      `--${boundary}`,
      'Content-Type: application/xop+xml; charset=UTF-8; type="application/soap+xml"',
      'Content-Transfer-Encoding: binary',
      `Content-ID: ${start}`,
      '',
    ]);
  });

  it.each([
    { contentId: 'a\r\nX: y' },
    { contentType: 'a/b\nX: y' },
    { headers: { X: 'a\r\n\r\nb' } },
    { headers: { 'X: y\r\nZ': 'a' } },
    { headers: { 'Content-Transfer-Encoding': 'base64' } },
    { contentId: 'root.message@soapjms' },
    { contentId: '<root.message@soapjms>' },
    { data: 'text' as any },
  ])('refuses an attachment with %j', (changes) => {
    expect(() => withAttachment(changes as any).encode()).toThrow(failure('INVALID_MESSAGE'));
  });
});

describe('reading', () => {
  it('takes a preamble, an epilogue, padding, folded headers and a root that is not first', () => {
    const text = `preamble\r\n--b \t\r\ncontent-id:\r\n <a>\r\nContent-Location: a.txt\r\n\r\nx\r\n${packageOf(ROOT)}\r\nend`;
    const body = bytesOf(text);
    const message = parse(body, `${TYPE}; start="<root>"`);
    expect([message.payload?.text, message.attachments.length]).toEqual(['é', 1]);
    for (const reference of ['a', '<a>', 'CID:%61', 'a.txt'])
      expect(message.attachment(reference)?.contentId).toBe('a');
    expect(message.attachment('cid:%')).toBeUndefined();
    body[text.indexOf('\nx') + 1] = 0x79;
    expect(String(message.attachments[0]!.data), 'a view of the body, not a copy').toBe('y');
  });

  it('takes a package that came as text', () => {
    expect(parse(packageOf(ROOT), TYPE).payload?.text).toBe('é');
  });

  it('keeps lines that only begin like the boundary, and empty parts', () => {
    const data = '--bb\r\n--b--x\r\n';
    expect(dataOf(packageOf(ROOT, `\r\n${data}`, 'X: y\r\n\r\n', 'X: y\r\n'))).toEqual([data, '', '']);
  });

  it('takes bare line feeds, and then keeps a final carriage return', () => {
    expect(dataOf(packageOf(ROOT, '\r\nx\r').replaceAll('\r\n', '\n').replace('x\n', 'x\r\n'))).toEqual(['x\r']);
  });

  it.each([
    ['BASE64', 'AP8K\r\nYQ==\r\n', '\0\xff\na'],
    ['quoted-printable', 'a=3D=e9= \r\nb\r\nc=\nd=', 'a=\xe9b\r\ncd'],
    ['8bit', '=3D', '=3D'],
  ])('undoes the transfer encoding %s', (encoding, sent, data) => {
    expect(dataOf(packageOf(ROOT, `Content-Transfer-Encoding: ${encoding}\r\n\r\n${sent}`))).toEqual([data]);
  });

  it.each([
    [packageOf(ROOT), 'multipart/related', 'names no boundary'],
    [packageOf(ROOT), `${TYPE}x`, 'nowhere in it'],
    [packageOf(ROOT), `${TYPE}; start=other`, 'no part is its start'],
    [packageOf(), TYPE, 'no parts'],
    [packageOf(ROOT, '\r\nx').slice(0, -5), TYPE, 'cut short'],
    [packageOf(ROOT, ROOT), TYPE, 'two parts'],
    [packageOf(ROOT, 'data'), TYPE, 'where a header'],
    [packageOf(ROOT, 'X: y\r\n'.repeat(20_000)), TYPE, 'longer than'],
    [packageOf(ROOT, 'Content-Transfer-Encoding: uuencode\r\n\r\nx'), TYPE, 'unknown transfer encoding'],
    [packageOf(ROOT, 'Content-Transfer-Encoding: base64\r\n\r\nYQ==YQ=='), TYPE, 'marked as base64'],
    [packageOf(ROOT, 'Content-Transfer-Encoding: quoted-printable\r\n\r\n=4x'), TYPE, 'marked as quoted-printable'],
  ])('refuses a broken package %#', (text, type, problem) => {
    expect(() => parse(bytesOf(text), type)).toThrow(failure('INVALID_MESSAGE', problem));
  });

  it('limits the number of parts', () => {
    const content = { body: bytesOf(packageOf(ROOT, '\r\na', '\r\nb')), contentType: TYPE };
    const parseWithin = (mimeParts: number) => SoapMessage.parse(content, { limits: resolveLimits({ mimeParts }) });
    expect(parseWithin(3).attachments).toHaveLength(2);
    expect(() => parseWithin(2)).toThrow(failure('LIMIT_EXCEEDED', 'limits.mimeParts'));
  });

  it('ends only in our own errors, whatever is done to a package', () => {
    const dice = new Dice(1);
    const splinters = [
      '\r\n',
      '\n',
      '--b',
      '--',
      '\r\n--b\r\n',
      ':',
      ';',
      '=',
      '"',
      '\\',
      ' ',
      '\0',
      '\xff',
      '%',
      '<',
      '>',
    ];
    const encoded = (encoding: string, data: string) => `Content-Transfer-Encoding: ${encoding}\r\n\r\n${data}`;
    const text = packageOf(ROOT, encoded('base64', 'YWJj'), encoded('quoted-printable', 'a=3D=\r\nb'));
    const outcomes = new Set<string>();
    for (let round = 0; round < 2500; round++) {
      const type = round % 4 === 0 ? mutate(dice, `${TYPE}; start="<root>"`, splinters) : TYPE;
      try {
        outcomes.add(faultOf(() => parse(bytesOf(mutate(dice, text, splinters)), type).body)?.code ?? 'read');
      } catch (error) {
        if (!(error instanceof SoapJmsError)) throw error;
        outcomes.add(error.code);
      }
    }
    expect([...outcomes].sort()).toEqual([
      'INVALID_ENCODING',
      'INVALID_MESSAGE',
      'INVALID_XML',
      'VersionMismatch',
      'read',
    ]);
  });
});
