import { expect, it } from 'vitest';
import { httpCredentials } from '../../src/cli/connection.js';
import { tlsOptions } from '../../src/cli/tls.js';
import { scratch } from './support.js';

const loginFrom = (text: string) => httpCredentials({ username: 'ann', passwordFile: scratch().write('pw', text) });

it.each(['a b ', 'a b \r\n', '\ufeff\na b \n  \n'])('reads the password in %j', async (text) => {
  expect(await loginFrom(text)).toEqual({ username: 'ann', password: 'a b ' });
});

it.each([
  ['\n', 'is empty'],
  ['ann\ns3cret\n', 'has several lines'],
])('refuses the password file %j', async (text, problem) => {
  await expect(loginFrom(text)).rejects.toThrow(problem);
});

it.each(['\r', '\r\n'])('reads PEM whose lines end in %j', async (end) => {
  const lines = ['-----BEGIN CERTIFICATE-----', 'AA==', '-----END CERTIFICATE-----'];
  expect(await tlsOptions({ tlsCa: scratch().write('ca.pem', lines.join(end)) })).toEqual({ ca: lines.join('\n') });
});
