// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the variables of configuration files.
import { readFile } from 'node:fs/promises';
import { afterEach, expect, it, vi } from 'vitest';
import { configJsonSchema } from '../../scripts/bridge-json-schema.js';
import { readConfigFile } from '../../src/bridge/config/file.js';
import { post } from '../http/support.js';
import { echoWsdlXml } from '../support/echo-contract.js';
import { rejection } from '../support/endpoints.js';
import { bridgeWith, JSON_TYPE, writeFiles } from './support.js';

const read = async (text: string | Buffer, profile?: string) =>
  (await readConfigFile(await writeFiles({ 'bridge.yaml': text }), profile)).settings;

afterEach(() => void vi.unstubAllEnvs());

it('starts from a file, whose paths are relative to it, and takes further routes from the options', async () => {
  const config = await writeFiles({
    'bridge.yaml':
      'broker: vm://config\nroutes:\n  /echo:\n    wsdl: echo.wsdl\n    auth:\n      bearer:\n        - ${file:token}\n',
    'echo.wsdl': echoWsdlXml(),
    token: 's3cret\r\n',
  });
  const { url } = await bridgeWith({ config, routes: { '/more': { address: 'jms:queue:more', oneWay: true } } });
  expect(
    (await post(`${url}/echo/ping`, '{"text":"a"}', { ...JSON_TYPE, authorization: 'Bearer s3cret' })).status,
  ).toBe(202);
  expect((await post(`${url}/more`)).status).toBe(202);
});

const YAML = 'broker: vm://é\nroutes:\n  /a: jms:queue:a\n';
it.each([
  ['JSON with tabs', JSON.stringify({ $schema: 'x', broker: 'vm://é', routes: { '/a': 'jms:queue:a' } }, null, '\t')],
  ['a BOM, blank lines and CRLF', `\uFEFF\n\n${YAML}`.replaceAll('\n', '\r\n')],
  ['UTF-16', Buffer.from(`\uFEFF${YAML}`, 'utf16le')],
])('reads %s', async (_, content) => {
  expect(await read(content)).toEqual({ broker: 'vm://é', routes: { '/a': 'jms:queue:a' } });
});

it('fills in variables as text, or as the number or boolean that a setting needs', async () => {
  vi.stubEnv('N', '7').stubEnv('ODD', '"a: #b\n${N}$&').stubEnv('EMPTY', '');
  const text =
    'page: ${EMPTY:-false}\nbroker:\n  username: ${ODD}-$${N}\n  password: ${N}\n  heartbeat: ${N}\nroutes:\n  /a:\n    jms:\n      priority: ${N}';
  expect(await read(text)).toEqual({
    page: false,
    broker: { username: '"a: #b\n${N}$&-${N}', password: '7', heartbeat: 7 },
    routes: { '/a': { jms: { priority: 7 } } },
  });
});

it('reads JSON with comment lines and quoted numbers, and names a legacy encoding as the cause', async () => {
  const file = await writeFiles({ 'bridge.json': '// ours\n{\n  // short\n  "drainTimeout": "5"\n}' });
  expect((await readConfigFile(file, undefined)).settings).toEqual({ drainTimeout: 5 });
  await expect(read(Buffer.from(YAML, 'latin1'))).rejects.toThrow(/line 1\. Save it as UTF-8\.$/);
});

const PROFILES = `routes:
  /a: { address: "jms:queue:a", timeout: 1 }
  /b: jms:queue:b
profiles:
  prod:
    routes:
      /a: { timeout: 2 }
      /b: null
  broken:
    routes:
      /a: { timeout: "\${UNSET_IN_TESTS}" }
`;

it('lays the chosen profile over the rest', async () => {
  expect(await read(PROFILES, 'prod')).toEqual({ routes: { '/a': { address: 'jms:queue:a', timeout: 2 } } });
  await expect(read(PROFILES, 'prd')).rejects.toThrow('Did you mean "prod"?');
  await expect(read(PROFILES, 'broken')).rejects.toThrow(
    'line 11: routes./a.timeout: The environment variable UNSET_IN_TESTS',
  );
});

it.each([
  ['routes:\n  /a:\n    adress: x', 'line 3: routes./a.adress is not a setting. Did you mean "address"?'],
  ['routes:\n  /a:\n    timeout: 5s', 'line 3: routes./a.timeout must be a number.'],
  ['routes:\n  /a:\n    passHeaders:\n      - a\n      - 1', 'line 5: routes./a.passHeaders[1] must be text'],
  ['page: true\nbroker:\n  password: 20240101', 'line 3: broker.password must be text (in a file, put it in quotes).'],
  ['broker: [hunter2]', 'line 1: broker must be text (in a file, put it in quotes) or a map of settings.'],
  ['\nforwards:\n  a:\n    from: x', 'line 3: forwards.a.to is missing.'],
  ['listen:\u00a01\npage: true', 'line 1: This line has a no-break space'],
  ['page:', 'page has no value'],
  ['page: true\npage: false', 'line 2: Map keys must be unique'],
  ['broker:\n  password: "hunter2\n', 'Missing closing'],
  ['broker:\n  password: *hunter2\n', 'alias'],
  ['broker:\n  password: !hunter2\n', 'line 2'],
  ['broker: ${hunter2', 'Write a variable as'],
  ['__proto__: 1', '__proto__ is not a setting'],
  ['', 'must hold a map of settings'],
])('explains %j', async (text, message) => {
  const error = await rejection(read(text));
  expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(message) });
  expect(error.message).not.toMatch(/hunter2|20240101/);
});

it('gives the line of a route that cannot start', async () => {
  const config = await writeFiles({ 'bridge.yaml': 'broker: vm://config\nroutes:\n  /a: jms:queue:a?priority=77' });
  await expect(bridgeWith({ config })).rejects.toThrow(/bridge.yaml, line 3: routes.\/a: .*priority/);
});

it('ships the JSON Schema of the present settings (npm run bridge-schema writes it)', async () => {
  const shipped = JSON.parse(await readFile(new URL('../../bridge.schema.json', import.meta.url), 'utf8'));
  expect(shipped).toEqual(configJsonSchema());
});
