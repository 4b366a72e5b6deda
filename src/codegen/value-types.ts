import { ANY_SIMPLE_TYPE, ANY_TYPE, builtinType } from '../schema/builtins.js';
import { type AttributeField, type Field, isRequired, type Layout } from '../schema/layout.js';
import type { ValueKind } from '../schema/lexical.js';
import {
  type ArrayType,
  type ComplexType,
  type ElementDeclaration,
  ifUsable,
  type Preset,
  type SchemaType,
  type Typing,
} from '../schema/model.js';
import type { SchemaSet } from '../schema/schema-set.js';
import { hasOneSpelling, type SimpleType } from '../schema/simple-type.js';
import { TypeNames } from '../schema/type-names.js';
import { splitQName } from '../xml/names.js';
import { choiceConstraints } from './choices.js';
import { arrayOf, declaration, inlineObjectType, literal, type Member, objectType, union } from './syntax.js';

/** A value as it is read, or in any form in which it may be given. */
export type Form = 'read' | 'accepted';

const FORMS: readonly Form[] = ['read', 'accepted'];
const SUFFIX: Readonly<Record<Form, string>> = { read: '', accepted: 'Input' };
const SUBTYPES = 'OrSubtype';

const ATOMS: Readonly<Record<ValueKind, readonly [read: string, accepted?: string]>> = {
  string: ['string'],
  anySimple: ['string', 'string | number | bigint | boolean'],
  boolean: ['boolean'],
  int: ['number'],
  float: ['number'],
  bigint: ['bigint', 'bigint | number | string'],
  decimal: ['string', 'string | number | bigint'],
  calendar: ['string', 'string | Date'],
  duration: ['string'],
  base64: ['Uint8Array'],
  hex: ['Uint8Array'],
  qname: ['string'],
  attachment: ['Uint8Array', `Uint8Array | \`cid:\${string}\``],
};

const NIL = `/** A nil element that has attributes. */
type Nil<T, Kept extends keyof T> = Pick<T, Kept> & { $nil: true } & { [Key in Exclude<keyof T, Kept>]?: undefined };
`;
const UNUSABLE = 'The contract does not define this properly, so it cannot be used.';
const USED_NAMES = 'Date Exclude Nil Object Pick Record Uint8Array XmlElement XmlInput'.split(' ');

/** TypeScript for the values of a schema. It declares each type that it has been asked about, in both forms. */
export class ValueTypes {
  readonly names = new TypeNames<SchemaType>(USED_NAMES, [SUFFIX.accepted, SUBTYPES, SUBTYPES + SUFFIX.accepted]);
  /** Names that must be imported from the package. */
  readonly imports = new Set<string>();
  readonly #schemas: SchemaSet;
  #usesNil = false;

  constructor(schemas: SchemaSet) {
    this.#schemas = schemas;
  }

  /** A body or header part, whose element may give way to a member of its substitution group. */
  part(element: ElementDeclaration, form: Form): string {
    const members = element.substitutes.map((member) =>
      inlineObjectType([
        { key: '$element', type: literal(member.name) },
        { key: '$value', type: ifUsable(() => this.element(member, form)) ?? 'never' },
      ]),
    );
    return union(element.abstract && members.length > 0 ? members : [this.element(element, form), ...members]);
  }

  element(element: ElementDeclaration, form: Form): string {
    const { type, preset } = element.typing;
    if (type === ANY_TYPE || type === ANY_SIMPLE_TYPE) return 'unknown';
    const nil = element.nillable ? ['null'] : [];
    if (type.kind === 'simple') return union([this.#preset(type, preset, form), ...this.#derived(type, form), ...nil]);
    if (type.kind === 'array') return union([this.names.of(type, element.localName) + SUFFIX[form], ...nil]);
    return union([...this.#complex(element, type, form), ...nil]);
  }

  declarations(): string[] {
    const declarations: string[] = [];
    for (const [type, name] of this.names.undefinedYet()) {
      for (const form of type.kind === 'simple' && !hasTwoForms(type) ? FORMS.slice(0, 1) : FORMS) {
        const text = ifUsable(() => this.#definition(type, form));
        declarations.push(declaration(name + SUFFIX[form], text ?? 'never', text ? type.documentation : UNUSABLE));
        if (type.kind !== 'complex' || !this.#isExtended(type)) continue;
        declarations.push(declaration(name + SUBTYPES + SUFFIX[form], this.#subtypes(type, form)));
      }
    }
    return this.#usesNil ? [...declarations, NIL] : declarations;
  }

  #complex(element: ElementDeclaration, type: ComplexType, form: Form): string[] {
    const name = this.names.of(type, element.localName);
    const types = [name + (this.#isExtended(type) ? SUBTYPES : '') + SUFFIX[form]];
    const layout = ifUsable(() => type.layout);
    if (layout === undefined) return types;
    if (form === 'accepted' && layout.simple !== undefined && !type.abstract && !layout.attributes.some(isRequired)) {
      types.push(this.#simple(layout.simple, form));
    }
    const attributes = [...layout.nilKeys].filter((key) => !key.startsWith('$') || key === '$attributes');
    if (element.nillable && attributes.length > 0) {
      this.#usesNil = true;
      types.push(`Nil<${name}${SUFFIX[form]}, ${union(attributes.map(literal))}>`);
    }
    return types;
  }

  /** Only for the contract's own types, and never as read: else no string could be used without a check first. */
  #derived(declared: SimpleType, form: Form): string[] {
    if (form === 'read' || !isOwn(declared)) return [];
    return this.#schemas.concreteTypes(declared).flatMap((type) => {
      if (type === declared || type.kind === 'array') return [];
      const $type = { key: '$type', type: literal(type.name) };
      if (type.kind === 'complex') return `(${this.names.of(type, '')}${SUFFIX[form]} & ${inlineObjectType([$type])})`;
      return inlineObjectType([$type, { key: '$value', type: this.#simple(type, form) }]);
    });
  }

  #isExtended(type: ComplexType): boolean {
    return type.abstract || this.#schemas.concreteTypes(type).length > 1;
  }

  #subtypes(declared: ComplexType, form: Form): string {
    return union(
      this.#schemas.concreteTypes(declared).map((type) => {
        const name = this.names.of(type, '') + SUFFIX[form];
        return type === declared ? name : `(${name} & { $type: ${literal(type.name)} })`;
      }),
    );
  }

  #definition(type: SchemaType, form: Form): string {
    if (type.kind === 'simple') return this.#simpleDefinition(type, form);
    if (type.kind === 'array') return this.#arrayDefinition(type, form);
    const { layout } = type;
    const isRelated = type.name !== undefined && (type.base !== ANY_TYPE || this.#isExtended(type));
    const members: Member[] = [
      ...(isRelated ? [{ key: '$type', type: literal(type.name), optional: true }] : []),
      ...layout.attributes.map((attribute) => this.#attribute(attribute, form)),
      ...(layout.simple === undefined ? [] : [{ key: '$value', type: this.#simple(layout.simple, form) }]),
      ...layout.fields.map((field) => this.#field(field, form)),
      ...specialMembers(layout, form),
    ];
    return [objectType(members), ...choiceConstraints(layout, (field) => this.#field(field, form).type)].join(' & ');
  }

  #arrayDefinition({ item, rank }: ArrayType, form: Form): string {
    let type = this.element(item, form);
    for (let axis = 0; axis < rank; axis++) type = arrayOf(type, form === 'accepted');
    return type;
  }

  #attribute(attribute: AttributeField, form: Form): Member {
    const typing = ifUsable(attribute.typing);
    return {
      key: attribute.key,
      type: typing === undefined ? 'never' : this.#preset(typing.type, typing.preset, form),
      optional: form === 'read' ? !attribute.required && !attribute.optionalList : !isRequired(attribute),
      documentation: describe(attribute.documentation, typing),
    };
  }

  #field(field: Field, form: Form): Member {
    const { key, element, repeated } = field;
    const typing = ifUsable(() => element?.typing);
    const item = element === undefined ? this.#anyXml(form) : typing && this.element(element, form);
    return {
      key,
      type: repeated ? arrayOf(item ?? 'never', form === 'accepted') : (item ?? 'never'),
      optional: form === 'read' ? field.min === 0 && !repeated && !field.optionalList : !isRequired(field),
      documentation: element && describe(element.documentation, typing),
    };
  }

  #anyXml(form: Form): string {
    const name = form === 'read' ? 'XmlElement' : 'XmlInput';
    this.imports.add(name);
    return name;
  }

  #preset(type: SimpleType, preset: Preset | undefined, form: Form): string {
    return preset?.fixed && hasOneSpelling(type) ? literal(preset.literal.value) : this.#simple(type, form);
  }

  #simple(type: SimpleType, form: Form): string {
    if (!isOwn(type)) return this.#simpleDefinition(type, form);
    return this.names.of(type, '') + (hasTwoForms(type) ? SUFFIX[form] : '');
  }

  #simpleDefinition(type: SimpleType, form: Form): string {
    const { variety, facets } = type;
    if (variety.kind === 'list') return arrayOf(this.#simple(variety.item, form), form === 'accepted');
    if (variety.kind === 'union') return union(variety.members.map((member) => this.#simple(member, form)));
    if (facets?.enumeration !== undefined && hasOneSpelling(type)) {
      return union([...facets.enumeration.values()].map(({ value }) => literal(value)));
    }
    const [read, accepted = read] = ATOMS[variety.lexical.kind];
    return form === 'read' ? read : accepted;
  }
}

/** Whether the contract defines and names the type. */
function isOwn({ name }: SimpleType): boolean {
  if (name === undefined) return false;
  const { namespace, localName } = splitQName(name);
  return builtinType(namespace, localName) === undefined;
}

function hasTwoForms({ variety }: SimpleType): boolean {
  if (variety.kind === 'union') return variety.members.some(hasTwoForms);
  return variety.kind === 'list' || ATOMS[variety.lexical.kind].length > 1;
}

function describe(documentation: string | undefined, typing: Typing<SchemaType> | undefined): string | undefined {
  const preset = typing?.preset;
  const note =
    typing === undefined ? UNUSABLE : preset && `${preset.fixed ? 'Fixed' : 'Default'}: ${preset.literal.text}`;
  return [documentation, note].filter(Boolean).join('\n\n');
}

function specialMembers({ keys, fields, attributes }: Layout, form: Form): Member[] {
  const accepted = form === 'accepted';
  const ordered = [...fields.map(({ key }) => key), ...(keys.has('$text') ? ['$text'] : [])];
  const lists = [...attributes, ...fields].filter((member) => member.optionalList).map(({ key }) => key);
  const members = [
    ['$attributes', 'Record<string, string>', 'Other attributes, by `{namespace}local`.'],
    ['$text', accepted ? 'string | readonly string[]' : 'string[]', 'The text between the child elements.'],
    ['$order', arrayOf(union(ordered.map(literal)), accepted), 'The key of each child in turn, where order matters.'],
    ['$empty', arrayOf(union(lists.map(literal)), accepted), 'Optional lists that are present, though empty.'],
  ] as const;
  return members.flatMap(([key, type, documentation]) =>
    keys.has(key) ? { key, type, documentation, optional: true } : [],
  );
}
