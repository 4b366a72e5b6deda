/** Up to here the engine's own ways with strings are the fastest, and their overhead does not matter. */
const LONG = 65_536;
const BATCH = 4096;

/** Joins many small pieces. `+=` alone keeps 32 bytes for each, which for millions is many times the text itself. */
export class TextBuilder {
  #text = '';
  #pieces: string[] | undefined;

  add(piece: string): void {
    if (this.#text.length < LONG) {
      this.#text += piece;
      return;
    }
    this.#pieces ??= [];
    if (this.#pieces.push(piece) === BATCH) {
      this.#text += this.#pieces.join('');
      this.#pieces = undefined;
    }
  }

  toString(): string {
    return this.#pieces === undefined ? this.#text : this.#text + this.#pieces.join('');
  }
}

/**
 * `text.replace` for a global pattern that never matches nothing. The engine's first lists every match, and with tens
 * of millions that ends the process.
 */
export function replaceEach(text: string, pattern: RegExp, replacement: (match: string) => string): string {
  if (text.length < LONG) return text.replace(pattern, replacement);
  const result = new TextBuilder();
  let done = 0;
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
    if (match.index > done) result.add(text.slice(done, match.index));
    done = pattern.lastIndex;
    result.add(replacement(match[0]));
  }
  return result.toString() + text.slice(done);
}
