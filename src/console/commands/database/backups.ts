import { existsSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { PhenomineError } from '../../../support/index.js';
import type { Cli } from '../../runtime/cli.js';
import { FORCE_OPTION, guardProduction } from './guard.js';
import { printProgress } from './output.js';
import { refreshSchemaFile } from './types.js';

interface BackupFlags {
  file?: string;
  connection?: string;
  force?: boolean;
}

interface RestoreFlags extends BackupFlags {
  file: string;
  fromElsewhere?: boolean;
  allSchemas?: boolean;
  backup: boolean;
}

const CONNECTION_OPTION = ['--connection <name>', 'use this connection, not the default one'] as const;

export function addBackupCommands(program: Command, cli: Cli): void {
  const { terminal } = cli;
  const { out } = terminal;
  const report = printProgress.bind(undefined, terminal);

  program
    .command('db:backup')
    .description('Save a consistent copy of the database')
    .option('-f, --file <file>', 'where to save it (default: a new file in db/backups)')
    .option(...CONNECTION_OPTION)
    .option('--force', 'replace the file if it exists')
    .action((flags: BackupFlags) =>
      cli.withApp(async ({ container }) => {
        const { backUp, connectionsOf } = await import('../../../database/index.js');
        const connection = connectionsOf(container).get(flags.connection, () => undefined);
        const file = flags.file === undefined ? undefined : resolve(flags.file);
        if (file !== undefined && existsSync(file)) refuseExisting(file, connection.location, flags.force);
        const saved = await backUp(connection, file, report);
        out.line(`${out.style('green', 'Saved')} "${connection.name}" to ${saved}`);
      }),
    );

  program
    .command('db:restore')
    .description('Replace the database by a backup')
    .requiredOption('-f, --file <file>', 'a file that db:backup made')
    .option(...CONNECTION_OPTION)
    .option('--from-elsewhere', 'take a backup of another application or connection')
    .option('--all-schemas', "on PostgreSQL, replace other connections' schemas too")
    .option('--no-backup', 'do not save what the restore replaces')
    .option(...FORCE_OPTION)
    .action((flags: RestoreFlags) =>
      cli.withApp(async ({ container }) => {
        const { connectionsOf, restore } = await import('../../../database/index.js');
        const connection = connectionsOf(container).get(flags.connection, () => undefined);
        const kept = await restore(connection, resolve(flags.file), {
          fromElsewhere: flags.fromElsewhere ?? false,
          allSchemas: flags.allSchemas ?? false,
          keepCurrent: flags.backup,
          confirm: ({ madeAt }) =>
            guardProduction(
              container,
              terminal,
              flags.force,
              `replaces "${connection.name}" by its state at ${madeAt}`,
            ),
          report,
        });
        out.line(`${out.style('green', 'Restored')} "${connection.name}" from ${flags.file}`);
        if (kept !== undefined) out.line(`What it replaced is in ${kept}`);
        await refreshSchemaFile(container, terminal);
      }),
    );
}

function refuseExisting(file: string, database: string, force: boolean | undefined): void {
  const replaceable = statSync(file).isFile() && realpathSync(file) !== database;
  if (replaceable && force) return;
  throw new PhenomineError('E_FILE_EXISTS', `${file} exists.`, {
    remedy: replaceable ? 'Choose another name, or pass --force to replace it.' : 'Give the name of a new file.',
  });
}
