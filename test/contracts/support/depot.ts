import { fileURLToPath } from 'node:url';
import { parseXml } from '../../../src/xml/parse.js';

export const DEPOT_WSDL = fileURLToPath(new URL('../fixtures/depot.wsdl', import.meta.url));

/** A value for each kind of type in depot.xsd, at the edges where digits or characters get lost. */
export const ITEM = {
  sku: 'A-1',
  text: ' <&> é 😀\r\n\t]]> ',
  plain: '',
  flag: true,
  count: 2147483647,
  serial: 9223372036854775807n,
  unsigned: 18446744073709551615n,
  huge: -(10n ** 40n) - 1n,
  ratios: [0.1, 1e300, Number.NEGATIVE_INFINITY, Number.NaN, -0],
  price: { currency: 'EUR', $value: '12345678901234567890.10' },
  at: '2024-02-29T23:59:59.123456789+05:30',
  day: '1999-12-31',
  hour: '07:08:09Z',
  month: '2024-02',
  keeps: 'P1Y2M3DT4H5M6.7S',
  photo: Buffer.from([0, 1, 254, 255]),
  digest: Buffer.from([0xca, 0xfe]),
  kind: '{urn:other}kind',
  link: 'urn:a?b=c&d',
  grade: 'past due',
  sizes: [1, -2, 3],
  limit: 5,
  owner: null,
  readings: [1, null, 3],
  packing: {
    $type: '{urn:depot}Crate',
    label: 'outer',
    inner: [{ $type: '{urn:depot}Barrel', label: 'oak', litres: 1.5 }],
  },
  place: { aisle: -32768, shelf: 127 },
  rail: 9,
  warning: 'fragile',
  extra: { $any: parseXml('<o:free xmlns:o="urn:other" a="1">text<b/></o:free>') },
};
