import { checkInteger, checkOptions, checkType, invalidOption } from '../../common/options.js';
import { isNcName } from '../../xml/names.js';

export type Facets = Partial<
  Record<'length' | 'minLength' | 'maxLength' | 'totalDigits' | 'fractionDigits', number> &
    Record<'minInclusive' | 'maxInclusive' | 'minExclusive' | 'maxExclusive', number | bigint | string> &
    Record<'pattern', string>
>;

export interface TypeOptions {
  /** Gives the type a name of its own in the schema, which Java's tools turn into a class. */
  name?: string;
  documentation?: string;
}

/** @internal */
export type TypeDefinition =
  | { readonly kind: 'built-in'; readonly name: string }
  | ({
      readonly kind: 'restriction';
      readonly base: TypeDefinition;
      readonly facets: readonly (readonly [string, string])[];
    } & TypeOptions)
  | ({ readonly kind: 'object'; readonly fields: Fields } & TypeOptions)
  | { readonly kind: 'lazy'; readonly get: () => XsType };

/** @internal */
export interface Usage {
  readonly min: number;
  readonly max: number;
  readonly nillable: boolean;
  readonly attribute: boolean;
  readonly documentation?: string;
}

type Presence = 'required' | 'optional' | 'array';

/** A schema type as one field uses it. `Read` is what a reader gets, and `Write` what a writer may give. */
export class XsType<Read = unknown, Write = Read, P extends Presence = Presence> {
  /** Carries the types only, and is never set. */
  declare readonly types?: { read: Read; write: Write; presence: P };
  /** @internal */
  readonly definition: TypeDefinition;
  /** @internal */
  readonly usage: Usage;

  /** @internal */
  constructor(definition: TypeDefinition, usage: Usage = { min: 1, max: 1, nillable: false, attribute: false }) {
    this.definition = definition;
    this.usage = usage;
  }
}

type One<Read, Write = Read> = XsType<Read, Write, 'required'>;
export type Fields = { readonly [name: string]: XsType };
export type ReadType<T> = T extends XsType<infer Read, unknown> ? Read : ReadFields<T>;
export type WriteType<T> = T extends XsType<unknown, infer Write> ? Write : WriteFields<T>;

type KeysWith<F, P extends Presence> = {
  [K in keyof F]: F[K] extends XsType<unknown, unknown, P> ? K : never;
}[keyof F];
type Flat<T> = { -readonly [K in keyof T]: T[K] } & {};
type ReadFields<F> = Flat<
  { [K in KeysWith<F, 'required' | 'array'>]: ReadType<F[K]> } & { [K in KeysWith<F, 'optional'>]?: ReadType<F[K]> }
>;
type WriteFields<F> = Flat<
  { [K in KeysWith<F, 'required'>]: WriteType<F[K]> } & {
    [K in KeysWith<F, 'optional' | 'array'>]?: WriteType<F[K]> | undefined;
  }
>;

const FACETS =
  'length minLength maxLength totalDigits fractionDigits minInclusive maxInclusive minExclusive maxExclusive pattern'.split(
    ' ',
  );

export function checkName(name: unknown, what: string): string {
  if (typeof name === 'string' && isNcName(name)) return name;
  throw invalidOption(what, 'an XML name without a prefix', name);
}

export function checkFields(fields: Fields, what: string): Fields {
  if (typeof fields !== 'object' || fields === null || Array.isArray(fields) || fields instanceof XsType) {
    throw invalidOption(what, 'an object of fields', fields);
  }
  for (const [name, type] of Object.entries(fields))
    checkXsType(type, `The field ${checkName(name, `A field of ${what}`)} of ${what}`);
  return fields;
}

export function checkXsType(type: unknown, what: string): XsType {
  if (type instanceof XsType) return type;
  throw invalidOption(what, 'a type such as xs.string or xs.object({ … })', type);
}

function checkTypeOptions(options: TypeOptions, owner: string, more: readonly string[] = []): TypeOptions {
  checkOptions(options, ['name', 'documentation', ...more], owner);
  checkType(options.documentation, `The documentation of ${owner}`, 'string');
  if (options.name !== undefined) checkName(options.name, `The name of ${owner}`);
  return { name: options.name, documentation: options.documentation };
}

function builtIn<Read, Write = Read>(name: string): One<Read, Write> {
  return new XsType({ kind: 'built-in', name });
}

function used<Read, Write, P extends Presence>(
  type: XsType,
  owner: string,
  change: Partial<Usage>,
): XsType<Read, Write, P> {
  const { definition, usage } = checkXsType(type, `The argument of ${owner}`);
  const changed = { ...usage, ...change };
  const repeatsTwice = 'min' in change && (usage.min !== 1 || usage.max !== 1);
  if (repeatsTwice || (changed.attribute && (changed.max !== 1 || changed.nillable || definition.kind === 'object'))) {
    const expected = repeatsTwice
      ? 'a type that is not yet optional or an array'
      : 'a single simple type, as an attribute is';
    throw invalidOption(`The argument of ${owner}`, expected, type);
  }
  return new XsType(definition, changed);
}

type BigWrite = bigint | number | string;

/** The schema builder for `defineService`. */
export const xs = {
  string: builtIn<string>('string'),
  token: builtIn<string>('token'),
  anyURI: builtIn<string>('anyURI'),
  QName: builtIn<string>('QName'),
  boolean: builtIn<boolean>('boolean'),
  byte: builtIn<number>('byte'),
  short: builtIn<number>('short'),
  int: builtIn<number>('int'),
  unsignedInt: builtIn<number>('unsignedInt'),
  float: builtIn<number>('float'),
  double: builtIn<number>('double'),
  long: builtIn<bigint, BigWrite>('long'),
  unsignedLong: builtIn<bigint, BigWrite>('unsignedLong'),
  integer: builtIn<bigint, BigWrite>('integer'),
  decimal: builtIn<string, string | number>('decimal'),
  date: builtIn<string, string | Date>('date'),
  time: builtIn<string, string | Date>('time'),
  dateTime: builtIn<string, string | Date>('dateTime'),
  duration: builtIn<string>('duration'),
  base64Binary: builtIn<Uint8Array>('base64Binary'),
  hexBinary: builtIn<Uint8Array>('hexBinary'),

  /** A complex type, whose elements come in the order of `fields`. */
  object<const F extends Fields>(fields: F, options: TypeOptions = {}): One<ReadFields<F>, WriteFields<F>> {
    return new XsType({
      kind: 'object',
      fields: checkFields(fields, 'xs.object()'),
      ...checkTypeOptions(options, 'xs.object()'),
    });
  },

  enumeration<const V extends string>(values: readonly V[], options: TypeOptions = {}): One<V> {
    if (!Array.isArray(values) || values.length === 0 || values.some((value) => typeof value !== 'string')) {
      throw invalidOption('The values of xs.enumeration()', 'an array of one or more strings', values);
    }
    const facets = values.map((value) => ['enumeration', value] as const);
    return new XsType({
      kind: 'restriction',
      base: xs.string.definition,
      facets,
      ...checkTypeOptions(options, 'xs.enumeration()'),
    });
  },

  /** A simple type narrowed by XML Schema's facets. */
  restrict<R, W>(base: One<R, W>, options: Facets & TypeOptions): One<R, W> {
    const { definition, usage } = checkXsType(base, 'The base of xs.restrict()');
    if (definition.kind === 'object') throw invalidOption('The base of xs.restrict()', 'a simple type', base);
    const naming = checkTypeOptions(options, 'xs.restrict()', FACETS);
    const given = Object.entries(options).filter(([name, value]) => FACETS.includes(name) && value !== undefined);
    return new XsType(
      { kind: 'restriction', base: definition, facets: given.map(([name, value]) => [name, String(value)]), ...naming },
      usage,
    );
  },

  /** A field that may be absent. */
  optional<R, W>(type: One<R, W>): XsType<R, W, 'optional'> {
    return used(type, 'xs.optional()', { min: 0 });
  },

  /** A field that repeats. */
  array<R, W>(type: One<R, W>, bounds: { min?: number; max?: number } = {}): XsType<R[], readonly W[], 'array'> {
    checkOptions(bounds, ['min', 'max'], 'xs.array()');
    const min = checkInteger(bounds.min ?? 0, 'min', 0);
    const max = bounds.max === undefined ? Number.POSITIVE_INFINITY : checkInteger(bounds.max, 'max', Math.max(min, 2));
    return used(type, 'xs.array()', { min, max });
  },

  /** A field that may be `null`, sent as `xsi:nil`. */
  nullable<R, W>(type: One<R, W>): One<R | null, W | null> {
    return used(type, 'xs.nullable()', { nillable: true });
  },

  /** A field that travels as an attribute. */
  attribute<R, W>(type: One<R, W>): One<R, W> {
    return used(type, 'xs.attribute()', { attribute: true });
  },

  /** A field with documentation. */
  documented<R, W, P extends Presence>(type: XsType<R, W, P>, documentation: string): XsType<R, W, P> {
    checkType(documentation, 'The documentation of a field', 'string');
    return used(type, 'xs.documented()', { documentation });
  },

  /** Refers to a named object that is defined later, or to the one being defined. */
  lazy<R, W>(get: () => One<R, W>): One<R, W> {
    if (typeof get !== 'function') throw invalidOption('The argument of xs.lazy()', 'a function', get);
    return new XsType({ kind: 'lazy', get });
  },
};
