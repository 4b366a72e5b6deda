/** One property of an object type. */
export interface Member {
  readonly key: string;
  readonly type: string;
  readonly optional?: boolean;
  readonly documentation?: string | undefined;
}

const EMPTY_OBJECT = 'Record<string, never>';

export function literal(value: unknown): string {
  return JSON.stringify(value).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

export function union(types: readonly string[]): string {
  return [...new Set(types)].join(' | ') || 'never';
}

export function arrayOf(item: string, readonly: boolean): string {
  return `${readonly ? 'readonly ' : ''}${/^\w+$/.test(item) ? item : `(${item})`}[]`;
}

/** A documentation comment and its line break. The text can neither end the comment nor give the compiler a tag. */
function comment(text: string | undefined): string {
  const lines = (text ?? '')
    .trim()
    .replaceAll('*/', '*\\/')
    .replace(/(?<![\p{L}\p{N}])@/gu, '\\@')
    .split(/\r\n|[\r\n\u2028\u2029]/)
    .map((line) => line.trim());
  if (lines.length === 1) return lines[0] === '' ? '' : `/** ${lines[0]} */\n`;
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`;
}

function property({ key, type, optional }: Member): string {
  const name = /^[A-Za-z_$][\w$]*$/.test(key) ? key : literal(key);
  if (!optional) return `${name}: ${type}`;
  // An object that lacks a key such as `constructor` still inherits one.
  const inherited = key !== '__proto__' && key in Object.prototype ? [`Object[${literal(key)}]`] : [];
  return `${name}?: ${union([type, ...inherited, 'undefined'])}`;
}

export function objectType(members: readonly Member[]): string {
  if (members.length === 0) return EMPTY_OBJECT;
  const body = members.map((member) => `${comment(member.documentation)}${property(member)};`).join('\n');
  return `{\n${body.replace(/^/gm, '  ')}\n}`;
}

export function inlineObjectType(members: readonly Member[]): string {
  return `{ ${members.map(property).join('; ')} }`;
}

export function declaration(name: string, type: string, documentation?: string): string {
  return `${comment(documentation)}export type ${name} = ${type};\n`;
}
