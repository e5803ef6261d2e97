import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { MaintenanceDialect } from '../contract/maintenance.js';
import { selectNames } from '../schema-sql.js';
import { fileOf, openFile } from './driver.js';
import { isBusy } from './lock-queue.js';
import { identifier } from './quoting.js';

export const sqliteMaintenance: MaintenanceDialect = {
  locksHandle: false,

  // The lock is a write transaction on an empty file beside the database, which the OS releases when the process ends.
  // The file stays, because deleting it would let two processes lock two different files of that name.
  async tryLock(target) {
    const file = fileOf(target);
    const handle = openFile(target, file && `${file}.lock`);
    try {
      handle.exec('pragma journal_mode = memory; begin immediate');
      return () => void handle.close();
    } catch (error) {
      handle.close();
      if (isBusy(error)) return undefined;
      throw error;
    }
  },

  // Virtual tables (rootpage 0) are left out, because reading their columns needs their extensions.
  tablesWithColumns(db, columns) {
    const sql = `select name from sqlite_schema t where type = 'table' and case when rootpage > 0 then
      (select count(*) from pragma_table_info(t.name) c where c.name in (select value from json_each(?))) end
        = ${columns.length} order by 1`;
    return selectNames(db, sql, JSON.stringify(columns));
  },

  async dryRunTarget(target) {
    const file = fileOf(target);
    const folder = mkdtempSync(join(tmpdir(), 'phenomine-pretend-'));
    const remove = (): void => rmSync(folder, { recursive: true, force: true });
    const database = join(folder, 'copy.sqlite');
    let original;
    try {
      original = file !== undefined && existsSync(file) ? openFile(target, file) : undefined;
      original?.pragma('busy_timeout = 30000');
      original?.prepare('vacuum into ?').run(database);
    } catch (error) {
      remove();
      throw error;
    } finally {
      original?.close();
    }
    return { copy: { ...target, settings: { ...target.settings, database } }, remove };
  },

  dropEverything: (db) =>
    db.session(async () => {
      // This pragma has no effect inside a transaction.
      await db.execute({ sql: 'pragma foreign_keys = off' });
      try {
        await db.transaction(async () => {
          // Virtual tables (rootpage 0) are dropped first, because they drop their own shadow tables.
          const { rows } = await db.execute({
            sql: `select type, name from sqlite_schema
              where type in ('table', 'view') and name not glob 'sqlite_*' order by rootpage`,
          });
          for (const { type, name } of rows as { type: string; name: string }[]) {
            await db.execute({ sql: `drop ${type} if exists ${identifier(name)}` });
          }
        });
      } finally {
        await db.execute({ sql: 'pragma foreign_keys = on' });
      }
    }),
};
