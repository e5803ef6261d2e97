import { Option, type Command } from 'commander';
import type { Container } from '../../../container/index.js';
import type {
  AdoptOptions,
  MigrateOptions,
  Migrator,
  RepairOptions,
  Selection,
  UndoOptions,
} from '../../../database/index.js';
import { PhenomineError } from '../../../support/index.js';
import type { Cli } from '../../runtime/cli.js';
import { FORCE_OPTION, guardProduction } from './guard.js';
import { CONNECTION_OPTION, lockingCommand, MODULE_OPTION, undoingCommand } from './options.js';
import { printProgress, printStatus } from './output.js';
import { prepareSeeding } from './seed.js';
import { refreshSchemaFile } from './types.js';

const PRETEND_OPTION = ['--pretend', 'print the SQL, and change nothing'] as const;

export function addMigrateCommands(program: Command, cli: Cli): void {
  const { terminal } = cli;
  const withMigrator = (work: (migrator: Migrator, container: Container) => Promise<void>): Promise<void> =>
    cli.withApp(async ({ container }) => {
      const { Migrator } = await import('../../../database/index.js');
      await work(await Migrator.load(container, (event) => printProgress(terminal, event)), container);
    });

  /** Runs work that may change the schema, and then brings `db/schema.ts` up to date. */
  const changeSchema = async (
    container: Container,
    { pretend }: { readonly pretend?: boolean | undefined },
    work: () => Promise<unknown>,
  ): Promise<void> => {
    try {
      await work();
    } catch (error) {
      // The migrations before the one that failed have stayed. Any other error is a refusal to start.
      const hasStarted = error instanceof PhenomineError && error.code === 'E_MIGRATION_FAILED';
      if (hasStarted && !pretend) await refreshSchemaFile(container, terminal);
      throw error;
    }
    if (!pretend) await refreshSchemaFile(container, terminal);
  };

  lockingCommand(program, 'migrate')
    .description('Run the pending migrations')
    .option(...MODULE_OPTION)
    .option(...PRETEND_OPTION)
    .option('--step', 'give each migration a batch of its own, to roll back one at a time')
    .action((options: MigrateOptions) =>
      withMigrator((migrator, container) =>
        changeSchema(container, options, async () => {
          if ((await migrator.migrate(options)) === 0) terminal.out.line('Nothing to migrate.');
        }),
      ),
    );

  program
    .command('migrate:status')
    .description('Show which migrations have run')
    .option(...CONNECTION_OPTION)
    .option(...MODULE_OPTION)
    .option('--json', 'print the rows as JSON')
    .action((options: Selection & { json?: boolean }) =>
      withMigrator(async (migrator) => {
        const rows = await migrator.status(options);
        if (options.json) terminal.out.json(rows);
        else await printStatus(terminal.out, rows);
      }),
    );

  undoingCommand(program, 'migrate:rollback')
    .description('Undo the latest run of migrate')
    .option(...PRETEND_OPTION)
    .action((options: UndoOptions & { pretend?: boolean; force?: boolean }) =>
      withMigrator(async (migrator, container) => {
        if (!options.pretend)
          await guardProduction(container, terminal, options.force, 'undoes migrations, which can delete data');
        await changeSchema(container, options, async () => {
          if ((await migrator.rollback(options)) === 0) terminal.out.line('Nothing to roll back.');
        });
      }),
    );

  lockingCommand(program, 'migrate:reset')
    .description('Drop every table, then run all migrations')
    .option('--seed', 'run the seeders afterwards')
    .option(...FORCE_OPTION)
    .action((options: Selection & { seed?: boolean; force?: boolean }) =>
      withMigrator(async (migrator, container) => {
        // The seeders are loaded first, so that a broken seeder is found while the data is still there.
        const runSeeders = options.seed ? await prepareSeeding(container, terminal, options) : undefined;
        await guardProduction(container, terminal, options.force, 'drops every table with its data');
        await changeSchema(container, {}, () => migrator.reset(options));
        await runSeeders?.();
      }),
    );

  lockingCommand(program, 'migrate:adopt')
    .description('Record the migrations that knex has run')
    .option('--pretend', 'list them, and change nothing')
    .option('--ignore-missing', 'leave out those whose files are gone')
    .action((options: AdoptOptions) =>
      withMigrator((migrator, container) =>
        changeSchema(container, options, async () => {
          if ((await migrator.adopt(options)) === 0) terminal.out.line('Nothing to adopt.');
        }),
      ),
    );

  lockingCommand(program, 'migrate:repair')
    .description('Correct the history of failed, modified or missing migrations')
    .argument('[migration]', 'the one to repair (default: those that failed)')
    .addOption(
      new Option('--as <status>', 'what a failed or pending one becomes (default: what it was before)').choices([
        'ran',
        'pending',
      ]),
    )
    .option(...MODULE_OPTION)
    .option('--modified', 'accept every modified file as it is now')
    .option('--missing', 'forget every migration whose file is gone')
    .action((migration: string | undefined, options: RepairOptions) =>
      withMigrator((migrator, container) =>
        changeSchema(container, {}, async () => {
          if ((await migrator.repair({ ...options, migration })) === 0) terminal.out.line('Nothing was repaired.');
        }),
      ),
    );
}
