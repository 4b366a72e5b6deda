import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { type QName, qname, splitQName } from '../xml/names.js';
import { ANY_SIMPLE_TYPE, ANY_TYPE, builtinNames, naturalTypeName } from './builtins.js';
import { derivesFrom, type ElementDeclaration, type SchemaType } from './model.js';
import { XS } from './namespaces.js';
import { listOf, Problem, under, wrongKind } from './problem.js';
import { isValues, type Values } from './records.js';

export interface Choice {
  readonly type: SchemaType;
  /** What `xsi:type` must say, if the value is not of the declared type. */
  readonly name?: QName | undefined;
}

/** The type under which a value is written: the one that its `$type` names, or that its kind implies for `anyType`. */
export function chooseType(element: ElementDeclaration, value: unknown, encoded: boolean): Choice {
  const { type: declared, schemas } = element;
  if (isValues(value) && value.$type !== undefined) return namedType(element, value);
  if (declared !== ANY_TYPE && declared !== ANY_SIMPLE_TYPE) return { type: declared };
  if (declared === ANY_TYPE && Array.isArray(value) && encoded) return { type: schemas.arrayOf(ANY_TYPE) };
  const name = typeof value === 'string' && !encoded ? undefined : naturalTypeName(value);
  return name === undefined ? { type: declared } : { type: schemas.type(name), name };
}

function namedType(element: ElementDeclaration, values: Values): Choice {
  const { type: declared, schemas } = element;
  const name = values.$type;
  if (typeof name !== 'string') throw under(wrongKind('a name such as "{namespace}Type"', name), '$type');
  const type = schemas.findType(name);
  if (type === declared) return { type };
  if (type !== undefined && derivesFrom(type, declared)) return { type, name };
  // A type from outside the contract was read as plain XML, and goes back as it came.
  const isPlainXml = name.startsWith('{') && ('$any' in values || '$nil' in values);
  if (type === undefined && declared === ANY_TYPE && isPlainXml) return { type: declared, name };
  const reason = type === undefined ? 'the contract does not define' : 'does not derive from the declared type';
  throw under(new Problem(`is ${quote(name)}, which ${reason}.${suggestType(element, name)}`), '$type');
}

function concreteNames({ schemas }: ElementDeclaration, type: SchemaType): QName[] {
  return schemas.concreteTypes(type).flatMap(({ name }) => name ?? []);
}

function suggestType(element: ElementDeclaration, name: string): string {
  const builtins = element.type === ANY_TYPE ? [...builtinNames()].map((builtin) => qname(XS, builtin)) : [];
  const names = [...concreteNames(element, element.type), ...builtins];
  const { localName } = splitQName(name.replace(/^\w+:/, ''));
  const twin = names.find((candidate) => splitQName(candidate).localName === localName);
  return twin === undefined ? didYouMean(name, names) : ` Did you mean "${twin}"?`;
}

export function abstractType(element: ElementDeclaration, type: SchemaType): Problem {
  const names = concreteNames(element, type).map((name) => `"${name}"`);
  const advice =
    names.length === 0 ? 'The contract has no type that derives from it' : `Set $type to one of ${listOf(names)}`;
  return new Problem(`has the abstract type ${type.name}. ${advice}.`);
}
