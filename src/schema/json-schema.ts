import { present } from '../common/options.js';
import { ANY_SIMPLE_TYPE, ANY_TYPE } from './builtins.js';
import type { Bound, Facets } from './facets.js';
import { simpleToJson } from './json.js';
import { type Field, isRequired } from './layout.js';
import type { Lexical } from './lexical.js';
import { type ComplexType, type ElementDeclaration, ifUsable, isParts, type Preset, type ValueShape } from './model.js';
import { hasOneSpelling, type SimpleType } from './simple-type.js';
import { TypeNames } from './type-names.js';

/** JSON Schema 2020-12, as OpenAPI 3.1 uses it. */
export type JsonSchema = { [keyword: string]: unknown };

const STRING = { type: 'string' };
const STRINGS = { type: 'array', items: STRING };
const XML_TEXT = { type: 'string', contentMediaType: 'application/xml' };
const UNUSABLE = { not: {}, description: 'The contract does not define this properly.' };
const SPECIAL_KEYS: Readonly<Record<string, JsonSchema>> = {
  $attributes: { type: 'object', additionalProperties: STRING },
  $text: STRINGS,
  $order: STRINGS,
  $empty: STRINGS,
};

/** Describes the JSON form of values. Choices and the order of groups are left to the writer to check. */
export class JsonSchemas {
  /** The complex types that the schemas given so far refer to. */
  readonly definitions: Record<string, JsonSchema> = {};
  readonly #refPrefix: string;
  readonly #names = new TypeNames<ComplexType>();

  constructor(refPrefix = '#/components/schemas/') {
    this.#refPrefix = refPrefix;
  }

  of(shape: ValueShape): JsonSchema {
    const schema = isParts(shape)
      ? object(shape.map(({ name, element }) => [name, this.#part(element), true]))
      : this.#part(shape);
    for (const [type, name] of this.#names.undefinedYet()) {
      this.definitions[name] = ifUsable(() => this.#define(type)) ?? UNUSABLE;
    }
    return schema;
  }

  #part(element: ElementDeclaration): JsonSchema {
    const members = element.substitutes.map((member) =>
      object([
        ['$element', { const: member.name }, true],
        ['$value', ifUsable(() => this.#element(member)) ?? UNUSABLE, true],
      ]),
    );
    return anyOf(element.abstract && members.length > 0 ? members : [this.#element(element), ...members]);
  }

  #element(element: ElementDeclaration): JsonSchema {
    const { type, preset } = element.typing;
    if (type === ANY_TYPE || type === ANY_SIMPLE_TYPE) return described({}, element.documentation);
    const forms: JsonSchema[] = [];
    if (type.kind === 'simple') forms.push(presetSchema(type, preset));
    else if (type.kind === 'complex') forms.push(...this.#variants(element, type));
    else forms.push(this.#rows(type.item, type.rank));
    if (element.nillable) forms.push({ type: 'null' });
    if (element.nillable && type.kind === 'complex' && type.layout.nilKeys.size > 2) {
      forms.push({ type: 'object', properties: { $nil: { const: true } }, required: ['$nil'] });
    }
    return described(anyOf(forms), element.documentation);
  }

  /** An array may be its own item, so items that are arrays are not described further. */
  #rows(item: ElementDeclaration, rank: number): JsonSchema {
    if (rank > 0) return { type: 'array', items: this.#rows(item, rank - 1) };
    return item.type.kind === 'array' ? { type: ['array', 'null'] } : this.#element(item);
  }

  #variants({ schemas, localName }: ElementDeclaration, declared: ComplexType): JsonSchema[] {
    return schemas.concreteTypes(declared).flatMap((type) => {
      if (type.kind !== 'complex') return [];
      const reference = { $ref: this.#refPrefix + this.#names.of(type, localName) };
      return type === declared ? reference : { ...reference, required: ['$type'] };
    });
  }

  #define({ name, layout, documentation }: ComplexType): JsonSchema {
    const properties: Property[] = [];
    if (name !== undefined) properties.push(['$type', { const: name }, false]);
    for (const attribute of layout.attributes) {
      const typing = ifUsable(attribute.typing);
      const schema = typing === undefined ? UNUSABLE : presetSchema(typing.type, typing.preset);
      properties.push([attribute.key, described(schema, attribute.documentation), isRequired(attribute)]);
    }
    if (layout.simple !== undefined) properties.push(['$value', simpleSchema(layout.simple), true]);
    for (const field of layout.fields) properties.push([field.key, this.#field(field), isRequired(field)]);
    for (const [key, schema] of Object.entries(SPECIAL_KEYS))
      if (layout.keys.has(key)) properties.push([key, schema, false]);
    return described(object(properties), documentation);
  }

  #field({ element, repeated, min, max }: Field): JsonSchema {
    const items = element === undefined ? XML_TEXT : (ifUsable(() => this.#element(element)) ?? UNUSABLE);
    if (!repeated) return items;
    return defined({ type: 'array', items, minItems: min || undefined, maxItems: max === Infinity ? undefined : max });
  }
}

type Property = readonly [key: string, schema: JsonSchema, required: boolean];

function object(properties: readonly Property[]): JsonSchema {
  const required = properties.filter(([, , isNeeded]) => isNeeded).map(([key]) => key);
  return defined({
    type: 'object',
    properties: Object.fromEntries(properties.map(([key, schema]) => [key, schema])),
    required: required.length === 0 ? undefined : required,
    additionalProperties: false,
  });
}

function defined(schema: JsonSchema): JsonSchema {
  return present(schema);
}

function described(schema: JsonSchema, description: string | undefined): JsonSchema {
  return description === undefined ? schema : { ...schema, description };
}

function anyOf(forms: readonly JsonSchema[]): JsonSchema {
  return forms.length > 1 ? { anyOf: forms } : (forms[0] ?? UNUSABLE);
}

function presetSchema(type: SimpleType, preset: Preset | undefined): JsonSchema {
  if (preset === undefined) return simpleSchema(type);
  const pinned = preset.fixed && hasOneSpelling(type);
  return { ...simpleSchema(type), [pinned ? 'const' : 'default']: simpleToJson(type, preset.literal.value) };
}

function simpleSchema(type: SimpleType): JsonSchema {
  const { variety, facets = {} } = type;
  const members = [...(facets.enumeration?.values() ?? [])].map(({ value }) => simpleToJson(type, value));
  const listed = members.length === 0 ? {} : { [hasOneSpelling(type) ? 'enum' : 'examples']: members };
  let schema: JsonSchema;
  if (variety.kind === 'atomic') schema = atomSchema(variety.lexical, facets);
  else if (variety.kind === 'union') schema = anyOf(variety.members.map(simpleSchema));
  else schema = { type: 'array', items: simpleSchema(variety.item), maxItems: facets.maxLength };
  return described(defined({ ...schema, ...listed }), type.documentation);
}

function atomSchema({ kind, name, range, example }: Lexical, facets: Facets): JsonSchema {
  switch (kind) {
    case 'boolean':
      return { type: 'boolean' };
    case 'int':
      return { type: 'integer', minimum: Number(range?.[0]), maximum: Number(range?.[1]), ...bounds(facets) };
    case 'float':
      return { anyOf: [{ type: 'number', ...bounds(facets) }, { enum: ['INF', '-INF', 'NaN', '-0'] }] };
    case 'bigint':
      return { type: ['string', 'integer'], pattern: '^[+-]?[0-9]+$' };
    case 'decimal':
      return { type: ['string', 'number'], pattern: '^[+-]?([0-9]+(\\.[0-9]*)?|\\.[0-9]+)$' };
    case 'base64':
    case 'attachment':
      return { ...STRING, contentEncoding: 'base64' };
    case 'hex':
      return { ...STRING, contentEncoding: 'base16' };
    case 'anySimple':
      return { type: ['string', 'number', 'boolean'] };
    case 'string':
      return { ...STRING, minLength: facets.minLength, maxLength: facets.maxLength, pattern: portablePattern(facets) };
    default:
      // JSON Schema's formats are narrower than these types: its date-time needs a zone, and its date allows none.
      return { ...STRING, title: `xs:${name}`, examples: [example] };
  }
}

function bounds({ min, max }: Facets): JsonSchema {
  const keyword = (bound: Bound | undefined, inclusive: string, exclusive: string): JsonSchema =>
    bound && Number.isFinite(Number(bound.text))
      ? { [bound.inclusive ? inclusive : exclusive]: Number(bound.text) }
      : {};
  return { ...keyword(min, 'minimum', 'exclusiveMinimum'), ...keyword(max, 'maximum', 'exclusiveMaximum') };
}

/** The type's own pattern, if it means the same to JSON Schema's regular expressions. */
function portablePattern({ patterns }: Facets): string | undefined {
  const source = patterns?.at(-1)?.source;
  if (source === undefined || /\\[icwICWSD]|\{Is|-\[|\$|(?<!\[)\^/.test(source)) return undefined;
  const anchored = `^(?:${source})$`;
  try {
    return new RegExp(anchored, 'u') && anchored;
  } catch {
    return undefined;
  }
}
