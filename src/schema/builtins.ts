import { endOfName, isNcName, type QName, qname } from '../xml/names.js';
import { repeat } from './automaton.js';
import { CALENDAR_FORMS } from './calendar.js';
import type { WhiteSpace } from './facets.js';
import {
  ANY_SIMPLE,
  ATTACHMENT_REFERENCE,
  BOOLEAN,
  bigintLexical,
  binaryLexical,
  calendarLexical,
  DECIMAL,
  DURATION,
  floatLexical,
  intLexical,
  type Lexical,
  qnameLexical,
  stringLexical,
} from './lexical.js';
import { ComplexType, type SchemaType, type Wildcard } from './model.js';
import { isEncodingNamespace, isSchemaNamespace, SWA, XS } from './namespaces.js';
import { SimpleType } from './simple-type.js';

const ANYTHING: Wildcard = { negated: true, namespaces: [], process: 'lax' };

function heading(localName: string, base: SchemaType | undefined, namespace = XS) {
  return { name: qname(namespace, localName), base, documentation: undefined };
}

export const ANY_TYPE = new ComplexType(heading('anyType', undefined), false, () => ({
  attributes: [],
  attributeWildcards: [ANYTHING],
  simple: undefined,
  particle: repeat({ kind: 'leaf', leaf: ANYTHING }, 0, Infinity),
  unordered: false,
  mixed: true,
}));

const TYPES = new Map<string, SchemaType>([['anyType', ANY_TYPE]]);

function atomic(base: SchemaType, lexical: Lexical, whiteSpace: WhiteSpace = 'collapse'): SimpleType {
  const type = new SimpleType(heading(lexical.name, base), { kind: 'atomic', lexical }, whiteSpace);
  TYPES.set(lexical.name, type);
  return type;
}

export const ANY_SIMPLE_TYPE = atomic(ANY_TYPE, ANY_SIMPLE, 'preserve');

function list(name: string, item: SimpleType): void {
  TYPES.set(name, new SimpleType(heading(name, ANY_SIMPLE_TYPE), { kind: 'list', item }, 'collapse', { minLength: 1 }));
}

function isName(text: string): boolean {
  return text !== '' && endOfName(text, 0) === text.length;
}

function isLanguage(text: string): boolean {
  return /^[a-z]{1,8}(?:-|$)/i.test(text) && !/[^a-z0-9-]|[a-z0-9]{9}|--|-$/i.test(text);
}

function defineStrings(): void {
  const string = atomic(ANY_SIMPLE_TYPE, stringLexical('string', 'string'), 'preserve');
  const normalizedString = atomic(string, stringLexical('normalizedString', 'string'), 'replace');
  const token = atomic(normalizedString, stringLexical('token', 'token'));
  const name = atomic(token, stringLexical('Name', 'name', isName));
  const ncName = atomic(name, stringLexical('NCName', 'name', isNcName));
  const nameToken = stringLexical('NMTOKEN', 'token', (text) => text !== '' && isName(`_${text}`));
  atomic(token, stringLexical('language', 'en', isLanguage));
  atomic(ncName, stringLexical('ID', 'id', isNcName));
  list('NMTOKENS', atomic(token, nameToken));
  list('IDREFS', atomic(ncName, stringLexical('IDREF', 'id1', isNcName)));
  list('ENTITIES', atomic(ncName, stringLexical('ENTITY', 'name', isNcName)));
  atomic(ANY_SIMPLE_TYPE, stringLexical('anyURI', 'urn:example'));
}

function defineNumbers(): void {
  const integer = atomic(atomic(ANY_SIMPLE_TYPE, DECIMAL), bigintLexical('integer', undefined, undefined));
  const nonPositive = atomic(integer, bigintLexical('nonPositiveInteger', undefined, 0n));
  const nonNegative = atomic(integer, bigintLexical('nonNegativeInteger', 0n, undefined));
  atomic(nonPositive, bigintLexical('negativeInteger', undefined, -1n));
  atomic(nonNegative, bigintLexical('positiveInteger', 1n, undefined));
  let signed = atomic(integer, bigintLexical('long', -(2n ** 63n), 2n ** 63n - 1n));
  let unsigned = atomic(nonNegative, bigintLexical('unsignedLong', 0n, 2n ** 64n - 1n));
  for (const [name, bits] of Object.entries({ Int: 32, Short: 16, Byte: 8 })) {
    signed = atomic(signed, intLexical(name.toLowerCase(), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1));
    unsigned = atomic(unsigned, intLexical(`unsigned${name}`, 0, 2 ** bits - 1));
  }
}

defineStrings();
defineNumbers();
for (const lexical of [
  BOOLEAN,
  DURATION,
  floatLexical('float'),
  floatLexical('double'),
  binaryLexical('base64Binary', 'base64'),
  binaryLexical('hexBinary', 'hex'),
  qnameLexical('QName'),
  qnameLexical('NOTATION'),
  ...Object.entries(CALENDAR_FORMS).map(([name, form]) => calendarLexical(name, form)),
]) {
  atomic(ANY_SIMPLE_TYPE, lexical);
}

const SWA_REF = new SimpleType(
  heading('swaRef', TYPES.get('anyURI'), SWA),
  { kind: 'atomic', lexical: ATTACHMENT_REFERENCE },
  'collapse',
);

/** Names from SOAP encoding, XML Schema's drafts and XML Schema 1.1, with the type that holds their values. */
const ALIASES = new Map([
  ['base64', 'base64Binary'],
  ['Struct', 'anyType'],
  ['ur-type', 'anyType'],
  ['timeInstant', 'dateTime'],
  ['timeDuration', 'duration'],
  ['uriReference', 'anyURI'],
  ['dateTimeStamp', 'dateTime'],
  ['dayTimeDuration', 'duration'],
  ['yearMonthDuration', 'duration'],
]);

/** SOAP encoding's twins of the built-in types add only `id` and `href`, so they count as the same types. */
export function builtinType(namespace: string, localName: string): SchemaType | undefined {
  if (namespace === SWA) return localName === 'swaRef' ? SWA_REF : undefined;
  if (!isSchemaNamespace(namespace) && !isEncodingNamespace(namespace)) return undefined;
  return TYPES.get(ALIASES.get(localName) ?? localName);
}

export function builtinNames(): Iterable<string> {
  return TYPES.keys();
}

/** The type under which a plain value travels where the schema says `anyType`. */
export function naturalTypeName(value: unknown): QName | undefined {
  const name = naturalLocalName(value);
  return name === undefined ? undefined : qname(XS, name);
}

function naturalLocalName(value: unknown): string | undefined {
  if (typeof value === 'string' || typeof value === 'boolean') return typeof value;
  if (typeof value === 'number') return Object.is(value, value | 0) ? 'int' : 'double';
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 'long' : 'integer';
  if (value instanceof Date) return 'dateTime';
  return value instanceof Uint8Array ? 'base64Binary' : undefined;
}
