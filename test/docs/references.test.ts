import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import GithubSlugger from 'github-slugger';
import type { Token } from 'marked';
import { beforeAll, describe, expect, it } from 'vitest';
import { helpTexts } from '../../scripts/api-surface.mjs';
import { createClient, serve } from '../../src/index.js';
import { ROOT } from '../cli/support.js';
import { blocksOf, codeSpansOf, PAGES, type Page } from './pages.js';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const pageAt = (path: string) => PAGES.find((page) => page.path === path);
const inEveryPage = (problemsOf: (page: Page) => string[]) =>
  PAGES.flatMap((page) => problemsOf(page).map((problem) => `${page.path}: ${problem}`));

function anchorsOf({ tokens }: Page) {
  const slugger = new GithubSlugger();
  return tokens.flatMap((token) => (token.type === 'heading' ? [slugger.slug(token.text)] : []));
}

function resolves(from: Page, link: string) {
  const [file, anchor] = decodeURI(link).split('#');
  const path = file ? relative(ROOT, join(ROOT, dirname(from.path), file)) : from.path;
  if (path.startsWith('..') || !existsSync(join(ROOT, path))) return false;
  const page = pageAt(path);
  return anchor === undefined || (page !== undefined && anchorsOf(page).includes(anchor));
}

it('has relative links and anchors that resolve', () => {
  const broken = inEveryPage((page) =>
    page.tokens
      .flatMap((token): string[] => (token.type === 'link' || token.type === 'image' ? [token.href] : []))
      .filter((link) => !/^\w+:/.test(link) && !resolves(page, link)),
  );
  expect(broken).toEqual([]);
});

describe('command lines', () => {
  let help: Map<string, string>;
  beforeAll(async () => {
    help = await helpTexts();
  });

  /** The page's shell commands, without comments, quoted text and a console's output. */
  function commandsOf(page: Page) {
    const linesIn = (...languages: string[]) =>
      blocksOf(page, ...languages).flatMap(({ code }) => code.replaceAll('\\\n', ' ').split('\n'));
    const typed = linesIn('console').filter((line) => line.startsWith('$ '));
    return [...linesIn('sh', 'bash'), ...typed, ...codeSpansOf(page)]
      .map((line) => line.replace(/'[^']*'|"[^"]*"/g, 'quoted').replace(/(^|\s)#.*/, ''))
      .flatMap((line) => line.split(/[|;&]/))
      .map((command) => command.replace(/^\s*(\$ )?(\w+=\S* )*(npx )?/, '').trim());
  }

  function mistakesIn(line: string) {
    const words = line.split(/\s+/);
    let command = words.shift()!;
    while (help.has(`${command} ${words[0]}`)) command += ` ${words.shift()}`;
    const text = help.get(command)!;
    if (/^Commands:/m.test(text) && /^(?!help$)[a-z]/.test(words[0] ?? '')) return [`${command} ${words[0]}`];
    const known = [...text.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm)].flat();
    const flags = words.flatMap((word) => /^\[?(--?[a-z][\w-]*)/i.exec(word)?.[1] ?? []);
    return flags.filter((flag) => !known.includes(flag)).map((flag) => `${command} ${flag}`);
  }

  it('are checked word by word', () => {
    expect(mistakesIn('soapjms call a.wsdl --broker x --brokre=y')).toEqual(['soapjms call --brokre']);
    expect(mistakesIn('soapjms dead-letters show')).toEqual(['soapjms dead-letters show']);
    expect(commandsOf(pageAt('README.md')!)).toContainEqual(expect.stringMatching(/^soapjms call/));
  });

  it('use commands and flags that exist', () => {
    const ours = (page: Page) => commandsOf(page).filter((line) => line.startsWith('soapjms '));
    expect(inEveryPage((page) => ours(page).flatMap(mistakesIn))).toEqual([]);
  });

  it('use npm scripts that exist', () => {
    const { scripts } = JSON.parse(read('package.json'));
    const named = (page: Page) =>
      commandsOf(page).flatMap((line) => /^npm run (?:-\S+ )*([\w:-]+)/.exec(line)?.[1] ?? []);
    expect(inEveryPage((page) => named(page).filter((name) => !(name in scripts)))).toEqual([]);
  });
});

/** What the first column of a page's tables sets as code. */
function listedIn(path: string): string[] {
  return pageAt(path)!
    .tokens.flatMap((token) => (token.type === 'table' ? token.rows : []))
    .flatMap(([first]) => first.tokens)
    .flatMap((token: Token) => (token.type === 'codespan' ? [token.text] : []));
}

it('lists every error code, and no other', () => {
  const codes = /type ErrorCode =([^;]*)/.exec(read('src/errors.ts'))![1]!.match(/(?<=')[A-Z_]+(?=')/g)!;
  const listed = listedIn('docs/errors.md').filter((name) => /^[A-Z_]+$/.test(name));
  expect(listed.sort()).toEqual([...codes].sort());
});

it.each(Object.entries({ createClient, serve }))('lists every option of %s', async (_name, open) => {
  const { message } = await open({ zzzzzzzzzzzz: true } as never).catch((error) => error);
  const options = /It takes: (.*)\./.exec(message)![1]!.split(', ');
  const listed = listedIn('docs/options.md');
  expect(options.filter((name) => !listed.includes(name))).toEqual([]);
});
