/**
 * Compiles a LIKE pattern, or gives `undefined` if it ends in its escape character.
 * Bit n of the state says that the text so far matches the pattern's first n characters, so the text is read
 * once, however many "%" there are.
 */
export function compileLike(pattern: string, escapeCharacter?: string): ((text: string) => boolean) | undefined {
  const literals = new Map<string, bigint>();
  let anyOne = 0n;
  let anyRun = 0n;
  let last = 1n;
  let escaped = false;
  for (const character of pattern) {
    if (!escaped && character === escapeCharacter) {
      escaped = true;
      continue;
    }
    if (!escaped && character === '%') {
      anyRun |= last;
      continue;
    }
    if (!escaped && character === '_') anyOne |= last;
    else literals.set(character, (literals.get(character) ?? 0n) | last);
    last <<= 1n;
    escaped = false;
  }
  if (escaped) return undefined;

  return (text) => {
    let state = 1n;
    for (const character of text) {
      state = ((state & (anyOne | (literals.get(character) ?? 0n))) << 1n) | (state & anyRun);
      if (state === 0n) return false;
    }
    return (state & last) !== 0n;
  };
}
