import { closeSync, openSync } from 'node:fs';
import { PhenomineError } from '../../../support/index.js';
import type { BackupDialect } from '../contract/backups.js';
import type { Executor } from '../contract/driver.js';
import { selectNames } from '../schema-sql.js';
import { serverAddress } from '../server-address.js';
import { flavourOf } from './columns.js';
import { mysqlMaintenance } from './maintenance.js';
import { mysqlProgram } from './programs.js';
import { prepareStoredPrograms } from './stored-programs.js';

/**
 * These find tables that the other vendor's dump program saves, without a warning, in a form that cannot be restored.
 */
const UNKNOWN_TO_MARIADB = `select distinct table_name as name from information_schema.columns
  where table_schema = database() and extra regexp '(VIRTUAL|STORED) GENERATED|INVISIBLE'`;
const UNKNOWN_TO_MYSQL = `${UNKNOWN_TO_MARIADB}
  union select table_name from information_schema.tables where table_schema = database() and table_type = 'SEQUENCE'`;

async function refuseMisreadTables(db: Executor, isMariaDb: boolean): Promise<void> {
  const tables = await selectNames(db, isMariaDb ? UNKNOWN_TO_MYSQL : UNKNOWN_TO_MARIADB);
  if (tables.length === 0) return;
  const own = isMariaDb ? "MariaDB's mariadb-dump" : "MySQL's mysqldump";
  const other = isMariaDb ? "MySQL's" : "MariaDB's";
  const summary = `${own} is not on PATH, and what ${other} saves of these tables cannot be restored: ${tables.join(', ')}.`;
  throw new PhenomineError('E_MISSING_PROGRAM', summary, {
    remedy: "Install the client programs of the server's own makers.",
  });
}

export const mysqlBackups: BackupDialect = {
  restoresAtomically: false,

  async dump(job) {
    const { isMariaDb } = await flavourOf(job.db);
    const program = await mysqlProgram(['mariadb-dump', 'mysqldump'], job, isMariaDb);
    if (program.isMariaDb !== isMariaDb) await refuseMisreadTables(job.db, isMariaDb);
    await program.run([
      '--single-transaction',
      '--routines',
      '--triggers',
      '--events',
      '--hex-blob',
      '--no-tablespaces',
      ...(program.isMariaDb ? [] : ['--set-gtid-purged=OFF', '--loose-column-statistics=0']),
      `--result-file=${job.dump}`,
      '--',
      serverAddress(job.target).database,
    ]);
    return {};
  },

  async planRestore(job) {
    const client = await mysqlProgram(['mariadb', 'mysql'], job, (await flavourOf(job.db)).isMariaDb);
    const args = ['--binary-mode', `--database=${serverAddress(job.target).database}`];
    // Checks that the program can log in before anything is dropped.
    await client.run([...args, '--execute=do 0']);
    await prepareStoredPrograms(job.db, job.dump);
    return {
      async run() {
        await mysqlMaintenance.dropEverything(job.db);
        const stdin = openSync(job.dump, 'r');
        await client.run(args, stdin).finally(() => closeSync(stdin));
      },
    };
  },
};
