import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadHandlerChain } from 'soapjms';
import { expect, it, onTestFinished } from 'vitest';
import { echoService, echoWsdl } from '../support/echo-contract.js';
import { onQueue, rejection } from '../support/endpoints.js';

const FILE = new URL('fixtures/handlers.xml', import.meta.url);
const TEXT = readFileSync(FILE, 'utf8');
const other = { handleMessage: ({ response }: any) => void (response.transportHeaders.other = true) };
const classes = {
  'com.example.Stamp': new URL('fixtures/stamp.mjs', import.meta.url),
  'com.example.Other': () => other,
};
const block = (name: string) =>
  `<${name} xmlns="urn:echo" xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" s:mustUnderstand="1" s:actor="urn:auditor"/>`;

function saved(content: string | Buffer) {
  const folder = mkdtempSync(join(tmpdir(), 'chaîne '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'chain.xml'), content);
  return join(folder, 'chain.xml');
}

async function callThrough(feature: any, version: '1.1' | '1.2' = '1.1', headerBlocks: string[] = []) {
  const { serve, client } = onQueue();
  const wsdl = await echoWsdl({ version });
  await serve({ wsdl, service: echoService, features: [feature] });
  const { context } = await (await client({ wsdl })).call('echo', { text: '' }, { headerBlocks });
  const { stamp, other } = context.response.transportHeaders;
  return { stamp, other };
}

it('gives each endpoint the chains that match it, with their parameters, headers and roles', async () => {
  const feature = await loadHandlerChain(FILE, { classes: { ...classes, 'com.example.Stamp': './stamp.mjs' } });
  expect(await callThrough(feature, '1.1', [block('audit')])).toEqual({ stamp: 'café' });
  expect(await callThrough(feature, '1.2')).toEqual({ other: true });
  expect((await rejection(callThrough(feature, '1.1', [block('unknown')]))).code).toBe('MustUnderstand');
});

it.each([
  ['UTF-16 with CRLF', Buffer.from(`\uFEFF${TEXT.replace('UTF-8', 'UTF-16').replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['Latin-1 after a blank line', Buffer.from(`\n${TEXT.replace('UTF-8', 'ISO-8859-1')}`, 'latin1')],
])('reads a file saved as %s', async (_form, content) => {
  expect(await callThrough(await loadHandlerChain(saved(content), { classes }))).toEqual({ stamp: 'café' });
});

it.each([
  ['example.Stamp', 'example.Stmap', /chain\.xml:6: .*Did you mean "com\.example\.Stamp"/],
  [/soap-role/g, 'soap-rol', /chain\.xml:11: .*Did you mean "soap-role"/],
  [/handler-chains/g, 'beans', /not <handler-chains>/],
])('names the line where %s became %s', async (from, to, message) => {
  expect((await rejection(loadHandlerChain(saved(TEXT.replace(from, to)), { classes }))).message).toMatch(message);
});
