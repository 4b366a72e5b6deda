/** Made on first use. As a literal, each `\p{…}` would cost up to a millisecond whenever its file is loaded. */
export function unicodePattern(source: string, flags = ''): () => RegExp {
  let pattern: RegExp | undefined;
  return () => (pattern ??= new RegExp(source, `${flags}u`));
}
