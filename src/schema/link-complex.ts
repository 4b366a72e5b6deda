import { type QName, qname, splitQName } from '../xml/names.js';
import { repeat } from './automaton.js';
import { ANY_SIMPLE_TYPE, ANY_TYPE } from './builtins.js';
import { presetOf, restrict, simple } from './link-simple.js';
import type { Linker } from './linker.js';
import {
  type ArrayType,
  type Attribute,
  ComplexType,
  type Content,
  ElementDeclaration,
  lazy,
  type Particle,
  type SchemaType,
  type TypeHeading,
  type Wildcard,
} from './model.js';
import { ENCODING, WSDL } from './namespaces.js';
import type { SimpleType } from './simple-type.js';
import type { Source } from './source.js';

/** A content model, and whether it is an `xs:all`. */
export interface Model {
  readonly particle: Particle;
  readonly unordered: boolean;
}

const MODEL_KINDS = ['sequence', 'choice', 'all', 'group'];
const EMPTY: Content = {
  attributes: [],
  attributeWildcards: [],
  simple: undefined,
  particle: undefined,
  unordered: false,
  mixed: false,
};

export function linkComplexType(linker: Linker, source: Source, naming: Omit<TypeHeading, 'base'>): SchemaType {
  const wrapper = source.child('simpleContent', 'complexContent');
  const derivation = wrapper?.child('extension', 'restriction');
  if (wrapper !== undefined && derivation === undefined)
    throw wrapper.error('This needs an extension or a restriction.');
  const base = (derivation && linker.baseOf(derivation)) ?? ANY_TYPE;
  const heading = { ...naming, base };
  const body = derivation ?? source;
  if (base.kind === 'array') return linkArray(linker, body, heading, base);
  return new ComplexType(heading, source.flag('abstract'), () => {
    const inherited = base.kind === 'complex' ? linker.within(source, base.content) : { ...EMPTY, simple: base };
    const attributes = linkAttributes(linker, body, inherited);
    if (wrapper?.kind === 'simpleContent')
      return { ...EMPTY, ...attributes, simple: linkText(linker, body, inherited) };
    const mixed = wrapper?.attribute('mixed') === undefined ? source.flag('mixed') : wrapper.flag('mixed');
    return { ...linkElements(linker, body, base === ANY_TYPE ? EMPTY : inherited, mixed), ...attributes };
  });
}

function linkText(linker: Linker, derivation: Source, inherited: Content): SimpleType {
  const inline = derivation.child('simpleType');
  const base = inline ? simple(inline, linker.anonymousType(inline)) : inherited.simple;
  if (base === undefined && !inherited.mixed) throw derivation.error('Simple content needs a base that holds text.');
  const text = base ?? ANY_SIMPLE_TYPE;
  if (derivation.kind === 'extension') return text;
  return restrict(text, derivation, { name: undefined, base: text, documentation: undefined });
}

function linkElements(linker: Linker, body: Source, inherited: Content, mixed: boolean): Content {
  const stray = body.child('element', 'any', 'openContent');
  if (stray !== undefined) throw stray.error(`An xs:${stray.kind} cannot stand here. Put elements in an xs:sequence.`);
  const group = body.child(...MODEL_KINDS);
  const own = group && linkModel(linker, group);
  if (body.kind !== 'extension') return { ...EMPTY, ...own, mixed };
  if (own === undefined || isEmpty(own.particle)) return { ...inherited, mixed: mixed || inherited.mixed };
  if (inherited.particle === undefined || isEmpty(inherited.particle)) return { ...EMPTY, ...own, mixed };
  const particle: Particle = { kind: 'sequence', items: [inherited.particle, own.particle] };
  return { ...EMPTY, particle, unordered: own.unordered && inherited.unordered, mixed: mixed || inherited.mixed };
}

function isEmpty(particle: Particle): boolean {
  return particle.kind === 'sequence' && particle.items.length === 0;
}

export function linkModel(linker: Linker, source: Source): Model {
  const min = source.count('minOccurs', 1);
  const max = source.count('maxOccurs', Math.max(1, min));
  if (max === 0) return { particle: { kind: 'sequence', items: [] }, unordered: false };
  if (min > max) throw source.error(`minOccurs (${min}) is above maxOccurs (${max}).`);
  if (source.kind !== 'group') {
    return { particle: repeat(linkTerm(linker, source), min, max), unordered: source.kind === 'all' };
  }
  const { particle, unordered } = linker.group(linker.referenced('group', source));
  return { particle: repeat(particle, min, max), unordered };
}

function linkTerm(linker: Linker, source: Source): Particle {
  const { kind } = source;
  if (kind === 'any') return { kind: 'leaf', leaf: linkWildcard(source) };
  if (kind === 'element') {
    const leaves = linker.alternatives(source).map((leaf): Particle => ({ kind: 'leaf', leaf }));
    return leaves.length === 1 && leaves[0] ? leaves[0] : { kind: 'choice', items: leaves };
  }
  if (!MODEL_KINDS.includes(kind)) throw source.error(`An xs:${kind} cannot be part of a content model.`);
  const items = source
    .children()
    .filter((child) => child.count('maxOccurs', 1) > 0)
    .map((child) => linkModel(linker, child).particle);
  return { kind: kind === 'choice' && items.length > 0 ? 'choice' : 'sequence', items };
}

function linkWildcard(source: Source): Wildcard {
  const { targetNamespace } = source.document;
  const given = source.attribute('processContents');
  const process = given === 'lax' || given === 'skip' ? given : 'strict';
  const rule = source.attribute('namespace') ?? '##any';
  if (rule === '##any') return { negated: true, namespaces: [], process };
  if (rule === '##other') return { negated: true, namespaces: [targetNamespace, ''], process };
  const namespaces = source
    .words('namespace')
    .map((word) => (word === '##targetNamespace' ? targetNamespace : word === '##local' ? '' : word));
  return { negated: false, namespaces, process };
}

function linkAttributes(
  linker: Linker,
  body: Source,
  inherited: Content,
): Pick<Content, 'attributes' | 'attributeWildcards'> {
  const attributes = new Map(inherited.attributes.map((known) => [qname(known.namespace, known.localName), known]));
  const attributeWildcards = body.kind === 'extension' ? [...inherited.attributeWildcards] : [];
  const visited = new Set<Source>();
  const gather = (holder: Source): void => {
    if (visited.has(holder)) return;
    visited.add(holder);
    for (const source of holder.children('attribute', 'attributeGroup', 'anyAttribute')) {
      if (source.kind === 'anyAttribute') attributeWildcards.push(linkWildcard(source));
      else if (source.kind === 'attributeGroup') gather(linker.referenced('attributeGroup', source));
      else {
        const name = source.reference('ref') ?? qname(source.localNamespace, source.localName);
        if (source.attribute('use') === 'prohibited') attributes.delete(name);
        else attributes.set(name, linkAttribute(linker, source, name));
      }
    }
  };
  gather(body);
  return { attributes: [...attributes.values()], attributeWildcards };
}

function linkAttribute(linker: Linker, use: Source, name: QName): Attribute {
  const typing = lazy(() => {
    const declaration = use.attribute('ref') === undefined ? use : linker.referenced('attribute', use);
    const type = simple(declaration, linker.typeOf(declaration, 'type') ?? ANY_SIMPLE_TYPE);
    return { type, preset: presetOf(use, type) ?? presetOf(declaration, type) };
  });
  const { namespace, localName } = splitQName(name);
  linker.schemas.reservePrefix(namespace);
  return {
    namespace,
    localName,
    required: use.attribute('use') === 'required',
    documentation: use.documentation,
    typing,
  };
}

/** An array names its items by `wsdl:arrayType="xs:int[][,]"` on an attribute, or by one repeated element. */
function linkArray(linker: Linker, body: Source, heading: TypeHeading, base: ArrayType): ArrayType {
  const element = body.child(...MODEL_KINDS)?.child('element');
  const [declared] = element === undefined ? [] : linker.alternatives(element);
  for (const attribute of body.children('attribute')) {
    const notation = attribute.attribute(qname(WSDL, 'arrayType')) ?? attribute.attribute(qname(WSDL, 'itemType'));
    if (notation === undefined) continue;
    const [itemName = '', ...dimensions] = notation.split('[');
    const ranks = dimensions.map((dimension) => dimension.split(',').length);
    const rank = ranks.pop() ?? 1;
    const itemType = (): SchemaType =>
      ranks.reduce<SchemaType>(
        (inner, innerRank) => arrayOf(linker, () => inner, innerRank),
        linker.type(attribute.resolve(itemName.trim()), attribute.node),
      );
    return { ...arrayOf(linker, itemType, rank, declared), ...heading };
  }
  return { ...base, ...heading, item: declared ?? base.item };
}

export function arrayOf(
  linker: Linker,
  itemType: () => SchemaType,
  rank: number,
  like?: ElementDeclaration,
): ArrayType {
  const traits = { namespace: like?.namespace ?? '', localName: like?.localName ?? 'item', nillable: true };
  const item = new ElementDeclaration(linker.schemas, traits, () => ({ type: itemType(), preset: undefined }));
  return { kind: 'array', name: qname(ENCODING['1.1'], 'Array'), base: ANY_TYPE, documentation: undefined, item, rank };
}
