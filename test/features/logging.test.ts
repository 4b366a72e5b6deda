import pino from 'pino';
import { logging, security } from 'soapjms';
import { expect, it } from 'vitest';
import { maskXml } from '../../src/features/mask-xml.js';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { echo, onQueue, rejection } from '../support/endpoints.js';

const messagesOf = (logger: any) => logger.lines.filter((line: any) => line.fields.subsystem === 'messages');

it('logs all four messages of a call, paired by exchange id, with secrets hidden', async () => {
  const { serve, client, logger, address } = onQueue();
  const features = [logging({ mask: ['{urn:bank}card', 'pin', 'apiKey'] })];
  await serve({ provider: echo, features });
  const caller = await client({ features, address: `${address}?password=hunter2` });
  const request =
    '<pay xmlns="urn:bank" PIN="hunter2" id="7"><card kind="hunter2"><no>hunter2</no></card><Password>hunter2</Password></pay>';
  const attachments = [{ contentId: 'a', contentType: 'text/plain', data: Buffer.from('hunter2') }];
  const { message } = await caller.invoke(request, {
    transportHeaders: { apiKey: 'hunter2', X_Auth_Token: 'hunter2', tenant: 'north' },
    attachments,
  });

  const lines = messagesOf(logger);
  expect(lines.map((line: any) => line.message)).toEqual(['Request out', 'Request in', 'Reply out', 'Reply in']);
  const [a, b, c, d] = lines.map((line: any) => line.fields.exchangeId);
  expect([a === d, b === c, a === b]).toEqual([true, true, false]);
  expect(lines[1].fields).toMatchObject({
    headers: { apiKey: '***', tenant: 'north' },
    attachments: [{ contentId: 'a', size: 7 }],
    truncated: false,
  });
  expect(lines[1].fields.body).toContain(
    '<pay xmlns="urn:bank" PIN="***" id="7"><card kind="***">***</card><Password>***</Password></pay>',
  );
  expect(JSON.stringify(lines)).not.toContain('hunter2');
  expect(String(message)).toContain('<no>hunter2</no>');
});

it.each([
  ['before', (log: any, guard: any) => [log, guard]],
  ['after', (log: any, guard: any) => [guard, log]],
])('hides the password of an MTOM message when listed %s security', async (_, order) => {
  const { client, logger } = onQueue();
  const features = order(logging(), security({ username: 'ann', password: 'hunter2' }));
  const attachments = [{ contentId: 'a', contentType: 'text/plain', data: Buffer.from('a') }];
  await (await client({ features, mtom: true })).invokeOneWay('<a/>', { attachments });
  const [{ fields }] = messagesOf(logger);
  expect([fields.contentType, fields.body]).toEqual([expect.stringContaining('xop'), expect.stringContaining('>ann<')]);
  expect(JSON.stringify(fields)).not.toContain('hunter2');
});

it.each([
  ['<a>0123456789</a>', 8, '<a>01234', true],
  ['<a>0123456789</a>\n', 18, '<a>0123456789</a>\n', false],
  ['<a><pin>0123456789012345</pin><b/></a>', 25, '<a><pin>***</pin><b/></a>', false],
  ['<a><pin x="1"/><b/></a>', 99, '<a><pin x="***"/><b/></a>', false],
  ['<a>\r\n\r\n\r\n<pin>1234</pin></a>', 99, '<a>\n\n\n<pin>***</pin></a>', false],
  ['\uFEFF<a><pin>1234</pin></a>', 99, expect.stringContaining('<a><pin>***</pin></a>'), false],
  ['<a><b/><pin>12&34</pin></a>', 99, '<a><b/>', true],
  ['<a><b></c><pin>1234</pin></a>', 99, '<a><b>', true],
  ['<a>ééé</a>', 8, '<a>éé', true],
])('logs %j within %i bytes as %j', (xml, maxSize, body, truncated) => {
  expect(maskXml(xml, (_, name) => name === 'pin', maxSize, DEFAULT_LIMITS)).toEqual({ body, truncated });
});

it('sets a level for each subsystem, also below that of a pino logger', async () => {
  const lines: any[] = [];
  const logger = pino({ level: 'warn' }, { write: (line) => lines.push(JSON.parse(line)) });
  const { serve, client } = onQueue();
  const provider = { mode: 'payload', invoke: () => Promise.reject(new Error('down')) } as const;
  await serve({ provider, logger, features: [logging()], logLevels: { broker: 'debug', runtime: 'silent' } });
  await rejection((await client()).invoke('<a/>'));
  expect(lines.map(({ subsystem, level }) => [subsystem, level])).toEqual([['broker', 20]]);
});
