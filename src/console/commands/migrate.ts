import type { Command } from 'commander';
import type { Container } from '../../container/index.js';
import type { Migrator } from '../../database/index.js';
import type { Cli } from '../cli.js';
import { FORCE_OPTION, guardProduction } from './database-guard.js';
import { printProgress, printStatus } from './database-output.js';
import { prepareSeeding } from './database-seed.js';

export function addMigrateCommands(program: Command, cli: Cli): void {
  const { terminal } = cli;
  const withMigrator = (work: (migrator: Migrator, container: Container) => Promise<void>): Promise<void> =>
    cli.withApp(async ({ container }) => {
      const { Migrator } = await import('../../database/index.js');
      await work(await Migrator.load(container, (event) => printProgress(terminal, event)), container);
    });

  program
    .command('migrate')
    .description('Run the pending migrations')
    .action(() =>
      withMigrator(async (migrator) => {
        if ((await migrator.migrate()) === 0) terminal.out.line('Nothing to migrate.');
      }),
    );

  program
    .command('migrate:status')
    .description('Show which migrations have run')
    .option('--json', 'print the rows as JSON')
    .action(({ json }: { json?: boolean }) =>
      withMigrator(async (migrator) => {
        const rows = await migrator.status();
        if (json) terminal.out.json(rows);
        else printStatus(terminal.out, rows);
      }),
    );

  program
    .command('migrate:rollback')
    .description('Undo the latest run of migrate')
    .option('--all', 'undo every migration')
    .option(...FORCE_OPTION)
    .action(({ all, force }: { all?: boolean; force?: boolean }) =>
      withMigrator(async (migrator, container) => {
        await guardProduction(container, terminal, force, 'undoes migrations, which can delete data');
        if ((await migrator.rollback({ all })) === 0) terminal.out.line('Nothing to roll back.');
      }),
    );

  program
    .command('migrate:reset')
    .description('Drop every table, then run all migrations')
    .option('--seed', 'run the seeders afterwards')
    .option(...FORCE_OPTION)
    .action(({ seed, force }: { seed?: boolean; force?: boolean }) =>
      withMigrator(async (migrator, container) => {
        // Loaded first, so that a broken seeder is found while the data is still there.
        const runSeeders = seed ? await prepareSeeding(container, terminal) : undefined;
        await guardProduction(container, terminal, force, 'drops every table with its data');
        await migrator.reset();
        await runSeeders?.();
      }),
    );
}
