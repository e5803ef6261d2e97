import { existsSync, renameSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type Sqlite from 'better-sqlite3';
import { PhenomineError } from '../../../support/index.js';
import type { BackupDialect } from '../contract/backups.js';
import type { Target } from '../contract/driver.js';
import { fileOf } from './driver.js';

const BUSY_SECONDS = 30;

function databaseFile(target: Target): string {
  const file = fileOf(target);
  if (file !== undefined) return file;
  throw new PhenomineError('E_BACKUP', `The connection "${target.name}" is in memory, and ends with its process.`, {
    remedy: 'Give it a file in config/database.ts.',
  });
}

function open(target: Target, file: string): Sqlite.Database {
  return new (target.library() as typeof Sqlite)(file, { fileMustExist: true });
}

async function copy(target: Target, from: string, to: string): Promise<void> {
  const source = open(target, from);
  const deadline = performance.now() + BUSY_SECONDS * 1000;
  // Copies all pages in one step: between steps, any write by another process would restart the copy.
  const progress = (): number => 2 ** 31 - 1;
  try {
    // The driver reports success, with no pages, when it found either file locked at its first step.
    while ((await source.backup(to, { progress })).totalPages === 0) {
      if (performance.now() > deadline) throw new Error(`the database stayed locked for ${BUSY_SECONDS} seconds`);
      await sleep(50);
    }
  } finally {
    source.close();
  }
}

/** Renames a damaged database file, because the backup API cannot write into a file whose header is damaged. */
function setAsideIfUnreadable(target: Target, file: string): void {
  const handle = open(target, file);
  try {
    handle.pragma('schema_version');
    return;
  } catch (error) {
    if (!/^SQLITE_(NOTADB|CORRUPT)/.test(String((error as { code?: unknown }).code))) throw error;
  } finally {
    handle.close();
  }
  const aside = `${file}.damaged-${Date.now()}`;
  for (const suffix of ['', '-wal', '-shm']) if (existsSync(file + suffix)) renameSync(file + suffix, aside + suffix);
}

export const sqliteBackups: BackupDialect = {
  restoresAtomically: true,

  async dump({ target, db, dump }) {
    const file = databaseFile(target);
    // Opening a handle writes the first page of an empty database.
    await db.execute({ sql: 'select 1' });
    await copy(target, file, dump);
    return {};
  },

  async planRestore({ target, dump }) {
    const file = databaseFile(target);
    return {
      async run() {
        if (existsSync(file)) setAsideIfUnreadable(target, file);
        await copy(target, dump, file);
      },
    };
  },
};
