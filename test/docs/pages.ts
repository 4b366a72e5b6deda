import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { marked, type Token } from 'marked';
import { ROOT } from '../cli/support.js';

function readPage(path: string) {
  const text = readFileSync(join(ROOT, path), 'utf8').replaceAll('\r\n', '\n');
  const tokens: Token[] = [];
  marked.walkTokens(marked.lexer(text), (token) => void tokens.push(token));
  return { path, text, tokens };
}

const markdownIn = (folder: string) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}${name}`);

/** The manual's pages, each with all its Markdown tokens, nested ones included. */
export const PAGES = [...markdownIn(''), ...markdownIn('docs/')].map(readPage);

export type Page = ReturnType<typeof readPage>;

/** The fenced blocks in any of the languages, each with the line of its opening fence. */
export function blocksOf({ text, tokens }: Page, ...languages: string[]) {
  return tokens.flatMap((token) => {
    if (token.type !== 'code' || !languages.includes(token.lang ?? '')) return [];
    return [{ code: token.text as string, line: text.slice(0, text.indexOf(token.raw)).split('\n').length }];
  });
}

export const codeSpansOf = ({ tokens }: Page): string[] =>
  tokens.flatMap((token) => (token.type === 'codespan' ? [token.text] : []));
