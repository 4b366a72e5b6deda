import { EndpointReference } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { allowListTest } from '../../../src/features/addressing/allow-list.js';
import { RecentIds } from '../../../src/features/addressing/recent-ids.js';
import { xmlDifference } from '../../../src/xml/compare.js';
import { SUBMISSION, WSA } from './support.js';

const W3C = `<a:EndpointReference xmlns:a="${WSA}" xmlns:x="urn:x"><a:Address>jms:queue:a?b=1&amp;c=2</a:Address>
  <a:ReferenceParameters><x:id>7</x:id></a:ReferenceParameters><a:Metadata><x:kind>x:cart</x:kind></a:Metadata><x:more/></a:EndpointReference>`;
const MEMBER = `<a:EndpointReference xmlns:a="${SUBMISSION}" xmlns:x="urn:x"><a:Address>urn:here</a:Address>
  <a:ReferenceProperties><x:shop>1</x:shop></a:ReferenceProperties><a:ReferenceParameters><x:id>7</x:id></a:ReferenceParameters>
  <a:PortType>x:Cart</a:PortType><a:ServiceName PortName="p">x:Carts</a:ServiceName></a:EndpointReference>`;

describe('an endpoint reference', () => {
  it.each([W3C, MEMBER])('is written as it was read', (xml) => {
    expect(xmlDifference(xml, String(EndpointReference.parse(xml)))).toBeUndefined();
  });

  it('keeps the prefixes that its values use', () => {
    const [kind] = EndpointReference.parse(String(EndpointReference.parse(W3C))).metadata;
    expect(kind?.resolveQName(kind.text)).toBe('{urn:x}cart');
  });

  it('changes version and name', () => {
    const element = EndpointReference.parse(MEMBER).toElement('{urn:x}cart', '1.0');
    const read = EndpointReference.parse(String(element));
    expect([element.name, read.version, read.referenceParameters.map((each) => each.text)]).toEqual([
      '{urn:x}cart',
      '1.0',
      ['1', '7'],
    ]);
    expect(String(new EndpointReference({ address: `${WSA}/anonymous` }).toElement(undefined, '2004/08'))).toContain(
      '/role/anonymous<',
    );
  });

  it('reads files as people save them', () => {
    const saved = Buffer.from(`\ufeff\r\n${W3C.replace('jms:', '\r\n jms:')}`, 'utf16le');
    expect(EndpointReference.parse(saved).address).toBe('jms:queue:a?b=1&c=2');
  });

  it('refuses what is none', () => {
    expect(() => EndpointReference.parse('<cart><Address>x</Address></cart>')).toThrow(
      '<cart> is no endpoint reference',
    );
    expect(() => new EndpointReference({ address: ' ' })).toThrow('must be a URI');
    expect(() => new EndpointReference({ address: 'a', referenceParameter: [] } as any)).toThrow('referenceParameters');
  });
});

describe('an allow-list', () => {
  const allows = allowListTest(['http://127.0.0.1:9/one', 'http://127.0.0.1:9/replies/*', 'jms:queue:replies.*']);

  it.each(['http://127.0.0.1:9/one', 'HTTP://127.0.0.1:9/replies/a/b', 'jms:queue:replies.a-1'])(
    'has %s',
    (address) => {
      expect(allows(address)).toBe(true);
    },
  );

  it.each([
    'http://127.0.0.1:9/one/two',
    'http://127.0.0.1:9/one?x',
    'http://127.0.0.1:9/replies/../admin',
    'http://127.0.0.1:9/replies/%2e%2e/admin',
    'http://127.0.0.1:9/replies/..%2fadmin',
    'http://me@127.0.0.1:9/replies/a',
    'jms:queue:replies.a?jndiURL=vm://other',
    'jms:queue:replies.a,orders',
    'jms:queue:orders',
  ])('does not have %s', (address) => {
    expect(allows(address)).toBe(false);
  });

  it.each(['*', 'http://127.0.0.1*', 'http://*/a', 'jms:queue:*.a', 'jms:queue:a?x=*'])(
    'refuses the entry %s',
    (entry) => {
      expect(() => allowListTest([entry])).toThrow('A * stands only at the end');
    },
  );
});

describe('recent ids', () => {
  it('are bounded in number and in time', () => {
    const few = new RecentIds({ maxEntries: 2 });
    expect(['a', 'b', 'a', 'c', 'a', 'c'].map((id) => few.add(id))).toEqual([true, true, false, true, true, false]);
    const brief = new RecentIds({ retention: 0 });
    expect([brief.add('a'), brief.add('a')]).toEqual([true, true]);
  });
});
