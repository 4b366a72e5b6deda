import { codeOfReference, isReferable, predefinedEntity } from './characters.js';

type Fail = (problem: string, at: number) => Error;

/** A comment, a processing instruction, a quoted literal, the start of an entity declaration, or a bracket. */
const DOCTYPE_TOKEN =
  /<!--.*?(?:-->|$)|<\?.*?(?:\?>|$)|"[^"]*"?|'[^']*'?|<!ENTITY\s+([^\s%"'<>]+)\s+(?:"([^"]*)"|'([^']*)')?|[[\]>]/gs;
/** An entity reference, or one of the places in which `&` is just a character. */
const REFERENCE = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<\?.*?(?:\?>|$)|&([^\s#&;<]+);/gs;

const MAX_NESTING = 32;
/** Entities may add this many characters, plus the length of the document itself. */
const MAX_GROWTH = 1_000_000;

/**
 * Passes over the DOCTYPE at `start`. Gives its end, and the document with the internal general entities expanded.
 * Nothing outside the document is read.
 */
export function passDoctype(xml: string, start: number, fail: Fail): { end: number; xml: string } {
  const entities = new Map<string, string | undefined>();
  let inSubset = false;
  DOCTYPE_TOKEN.lastIndex = start;
  for (let match = DOCTYPE_TOKEN.exec(xml); match !== null; match = DOCTYPE_TOKEN.exec(xml)) {
    const [token, name, doubleQuoted, singleQuoted] = match;
    if (name !== undefined && !entities.has(name) && predefinedEntity(name) === undefined) {
      entities.set(name, (doubleQuoted ?? singleQuoted)?.replace(/&(#\w+);/g, resolveCharacter));
    } else if (token === '[' || token === ']') {
      inSubset = token === '[';
    } else if (token === '>' && !inSubset) {
      const end = match.index + 1;
      return { end, xml: entities.size === 0 ? xml : xml.slice(0, end) + expand(xml, end, entities, fail) };
    }
  }
  throw fail('the DOCTYPE is never closed', start);
}

function resolveCharacter(reference: string, name: string): string {
  const code = codeOfReference(name);
  return isReferable(code, false) && code !== 0x0d ? String.fromCodePoint(code) : reference;
}

/** An entity whose value is undefined is external. */
function expand(xml: string, start: number, entities: ReadonlyMap<string, string | undefined>, fail: Fail): string {
  let budget = MAX_GROWTH + xml.length;
  const replace = (text: string, nesting: number, origin: number | undefined): string =>
    text.replace(REFERENCE, (whole: string, name: string | undefined, offset: number) => {
      if (name === undefined || !entities.has(name)) return whole;
      const at = origin ?? start + offset;
      const value = entities.get(name);
      if (value === undefined) throw fail(`${whole} is an external entity, and those are never read. Inline it`, at);
      budget -= value.length + 1;
      if (budget < 0 || nesting === MAX_NESTING) throw fail('entities expand too far, or refer to themselves', at);
      // Text without markup may land in an attribute value, which its quotes must not end.
      const safe = value.includes('<') ? value : value.replaceAll('"', '&quot;').replaceAll("'", '&apos;');
      return replace(safe, nesting + 1, at);
    });
  return replace(xml.slice(start), 0, undefined);
}
