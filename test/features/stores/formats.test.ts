import { copyFileSync } from 'node:fs';
import { duplicateDetection, reliableMessaging, sqliteStore } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { openSqlite } from '../../../src/features/stores/sqlite.js';
import { echo, onQueue, rejection } from '../../support/endpoints.js';
import { describeWith } from '../../support/requirements.js';
import { scratchPath } from './support.js';

async function query(path: string, statement: string) {
  const database = await openSqlite(path);
  return database.query<any>(statement).finally(database.close);
}

async function tablesOf(path: string) {
  const rows = await query(path, 'SELECT sql FROM sqlite_master WHERE sql IS NOT NULL ORDER BY name');
  return rows.map(({ sql }) => sql.replace(/\s+/g, ' '));
}

describeWith('sqlite', 'the stored format', () => {
  describe.each([
    ['reliable-messaging', reliableMessaging, '../reliable/fixtures/format-1.db'],
    ['duplicates', duplicateDetection, '../../reliability/fixtures/duplicates-format-1.db'],
  ])('of %s', (component, feature, fixture) => {
    const serveOn = (path: string) =>
      onQueue().serve({ provider: echo, features: [feature({ store: sqliteStore(path) })] });

    function copyOfFixture() {
      const path = scratchPath();
      copyFileSync(new URL(fixture, import.meta.url), path);
      return path;
    }

    it('gives a new database the tables that one of version 1 has once it is opened', async () => {
      const [fresh, old] = [scratchPath(), copyOfFixture()];
      for (const path of [fresh, old]) await (await serveOn(path)).close();
      expect(await tablesOf(fresh)).toEqual(await tablesOf(old));
    });

    it('is refused in a later version, which is left as it is', async () => {
      const path = copyOfFixture();
      await query(path, 'UPDATE soapjms_versions SET version = 99');
      expect(await rejection(serveOn(path))).toMatchObject({
        code: 'STORE_FAILED',
        message: expect.stringMatching(`store.db.* holds ${component} data of version 99.* Upgrade soapjms`),
      });
      expect(await query(path, 'SELECT version FROM soapjms_versions')).toEqual([{ version: 99 }]);
    });
  });
});
