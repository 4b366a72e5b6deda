import { duplicateDetection, postgresStore } from 'soapjms';
import { expect, it } from 'vitest';
import { onQueue, rejection } from '../support/endpoints.js';
import { usePostgres } from '../support/postgres.js';
import { describeWith } from '../support/requirements.js';
import { describeDuplicates } from './duplicates.js';
import { say } from './support.js';

describeWith('postgres', 'in PostgreSQL', () => {
  const postgres = usePostgres();
  describeDuplicates(async () => {
    const url = await postgres.database();
    return () => postgresStore(url);
  });

  it('runs nothing while the database is down, and goes on afterwards', async () => {
    const { serve, client } = onQueue();
    let runs = 0;
    const features = [duplicateDetection({ store: postgresStore(await postgres.database()) })];
    await serve({ features, provider: { mode: 'payload', invoke: () => say(++runs) } });
    const caller = await client();
    await postgres.restart(async () => expect((await rejection(caller.invoke(say('a')))).code).toBe('Receiver'));
    expect((await caller.invoke(say('a'))).message.payload?.text).toBe('1');
  });
});
