import { messageOf } from '../errors.js';
import { ANY_SIMPLE_TYPE } from './builtins.js';
import type { Facets, Literal, WhiteSpace } from './facets.js';
import type { Linker } from './linker.js';
import { type Preset, type SchemaType, type TypeHeading, textTypeOf } from './model.js';
import { Pattern } from './pattern.js';
import { attempt, Problem } from './problem.js';
import { SimpleType } from './simple-type.js';
import type { Source } from './source.js';

type Naming = Omit<TypeHeading, 'base'>;

export function linkSimpleType(linker: Linker, source: Source, naming: Naming): SimpleType {
  const derivation = source.child('restriction', 'list', 'union');
  if (derivation === undefined) throw source.error('A simple type needs a restriction, a list or a union.');
  if (derivation.kind === 'restriction') {
    const base = simple(derivation, linker.baseOf(derivation));
    return restrict(base, derivation, { ...naming, base });
  }
  const heading = { ...naming, base: ANY_SIMPLE_TYPE };
  if (derivation.kind === 'list') {
    const item = simple(derivation, linker.typeOf(derivation, 'itemType'));
    return new SimpleType(heading, { kind: 'list', item }, 'collapse');
  }
  const members = [
    ...derivation.words('memberTypes').map((name) => linker.type(derivation.resolve(name), derivation.node)),
    ...derivation.children('simpleType').map((member) => linker.anonymousType(member)),
  ].map((member) => simple(derivation, member));
  return new SimpleType(heading, { kind: 'union', members }, 'preserve');
}

export function simple(usedAt: Source, type: SchemaType | undefined): SimpleType {
  if (type?.kind === 'simple') return type;
  const found = type === undefined ? 'it names none' : `${type.name ?? 'its type'} is complex`;
  throw usedAt.error(`This xs:${usedAt.kind} needs a simple type, but ${found}.`);
}

export function restrict(base: SimpleType, restriction: Source, heading: TypeHeading): SimpleType {
  const own: Facets = Object.assign(
    enumerationOf(base, restriction),
    patternsOf(base, restriction),
    ...restriction.children().map((facet) => limitOf(base, facet)),
  );
  const facets = Object.keys(own).length === 0 ? base.facets : { ...base.facets, ...own };
  return new SimpleType(heading, base.variety, whiteSpaceOf(restriction) ?? base.whiteSpace, facets);
}

/** The `default` or `fixed` value of an element or attribute. */
export function presetOf(source: Source, type: SchemaType): Preset | undefined {
  const fixed = source.node.attribute('fixed');
  const text = fixed ?? source.node.attribute('default');
  const textType = text === undefined ? undefined : textTypeOf(type);
  if (text === undefined || textType === undefined) return undefined;
  // A default that its own type refuses, such as "" for a number, is common and does no harm unless it is used.
  const literal =
    fixed === undefined ? attempt(() => textType.literal(text, source.node)) : literalOf(textType, source, text);
  return literal && { fixed: fixed !== undefined, literal };
}

function literalOf(type: SimpleType, source: Source, text = source.node.attribute('value') ?? ''): Literal {
  try {
    return type.literal(text, source.node);
  } catch (thrown) {
    throw thrown instanceof Problem ? source.error(`The value of this xs:${source.kind} ${thrown.complaint}`) : thrown;
  }
}

function whiteSpaceOf(restriction: Source): WhiteSpace | undefined {
  const facet = restriction.child('whiteSpace');
  if (facet === undefined) return undefined;
  const value = facet.attribute('value');
  if (value === 'preserve' || value === 'replace' || value === 'collapse') return value;
  throw facet.error('The value of xs:whiteSpace must be preserve, replace or collapse.');
}

function enumerationOf(base: SimpleType, restriction: Source): Facets {
  const literals = restriction.children('enumeration').map((member) => literalOf(base, member));
  return literals.length === 0 ? {} : { enumeration: new Map(literals.map((literal) => [literal.identity, literal])) };
}

function patternsOf(base: SimpleType, restriction: Source): Facets {
  const alternatives = restriction.children('pattern').map((facet) => {
    const source = facet.node.attribute('value') ?? '';
    try {
      return new Pattern(source);
    } catch (error) {
      throw facet.error(`The pattern ${source} is not an XML Schema regular expression: ${messageOf(error)}.`, error);
    }
  });
  const [first, second] = alternatives;
  if (first === undefined) return {};
  const own = second === undefined ? first : new Pattern(alternatives.map(({ source }) => source).join('|'));
  return { patterns: [...(base.facets?.patterns ?? []), own] };
}

function limitOf(base: SimpleType, facet: Source): Facets {
  const { kind } = facet;
  switch (kind) {
    case 'length':
      return { minLength: facet.count('value', 0), maxLength: facet.count('value', 0) };
    case 'minLength':
    case 'maxLength':
      return { [kind]: facet.count('value', 0) };
    case 'totalDigits':
    case 'fractionDigits':
      return ['int', 'bigint', 'decimal'].includes(base.lexical?.kind ?? '') ? { [kind]: facet.count('value', 0) } : {};
    case 'minInclusive':
    case 'minExclusive':
    case 'maxInclusive':
    case 'maxExclusive':
      return { [kind.slice(0, 3)]: { text: literalOf(base, facet).text, inclusive: kind.endsWith('Inclusive') } };
    default:
      return {};
  }
}
