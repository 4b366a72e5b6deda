import { expect, it } from 'vitest';
import { CLEAR_LINE } from '../../src/cli/io.js';
import { serviceLogger } from '../../src/cli/logs.js';

it('logs plain lines on a terminal, with the stack of an error and nothing that steers it', async () => {
  let text = '';
  const stderr = { isTTY: true, write: (more: string) => (text += more.replace(CLEAR_LINE, '')) };
  const logger = await serviceLogger({ stderr } as any, {});
  logger.info({ addresses: ['jms:queue:a'] }, 'Listening');
  logger.error({ err: new Error('no\x1bstock') }, 'Failed');
  expect(text).toMatch(
    /^[\d:]{8} info {2}Listening addresses=\["jms:queue:a"]\n[\d:]{8} error Failed\n {2}Error: no stock\n +at /,
  );
});
