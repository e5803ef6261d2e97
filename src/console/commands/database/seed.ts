import type { Command } from 'commander';
import type { Container } from '../../../container/index.js';
import type { SeederRunner, Selection, UndoOptions } from '../../../database/index.js';
import { kebabCase, plural, snakeCase } from '../../../support/index.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { UsageError } from '../../terminal/failure-report.js';
import type { Terminal } from '../../terminal/terminal.js';
import { guardProduction } from './guard.js';
import { lockingCommand, MODULE_OPTION, undoingCommand } from './options.js';
import { printProgress } from './output.js';

async function loadSeederRunner(container: Container, terminal: Terminal): Promise<SeederRunner> {
  const { SeederRunner } = await import('../../../database/index.js');
  return SeederRunner.load(container, (event) => printProgress(terminal, event));
}

/** Loads the seeders at once, and returns the function that runs them. */
export async function prepareSeeding(
  container: Container,
  terminal: Terminal,
  selection: Selection,
): Promise<() => Promise<void>> {
  const runner = await loadSeederRunner(container, terminal);
  return async () => {
    if ((await runner.seed(selection)) === 0) terminal.out.line('Nothing to seed.');
  };
}

export function addSeedCommands(program: Command, cli: Cli): void {
  const { terminal } = cli;

  lockingCommand(program, 'db:seed')
    .description('Run the seeders that have not run yet')
    .option(...MODULE_OPTION)
    .action((options: Selection) =>
      cli.withApp(async ({ container }) => (await prepareSeeding(container, terminal, options))()),
    );

  undoingCommand(program, 'db:seed:rollback')
    .description('Undo the latest run of db:seed')
    .action((options: UndoOptions & { force?: boolean }) =>
      cli.withApp(async ({ container }) => {
        const runner = await loadSeederRunner(container, terminal);
        await guardProduction(container, terminal, options.force, 'undoes seeders, which deletes data');
        if ((await runner.rollback(options)) === 0) terminal.out.line('Nothing to roll back.');
      }),
    );

  generator(program, 'make:seeder')
    .description('Write a new seeder')
    .argument('<name>', 'such as Products, or 01-products to set its place in the order')
    .action((name: string, options: GeneratorOptions) => {
      const [, order = '', subject] = /^([\d_-]*\d[_-])?([A-Za-z][\w-]{0,99}?)(?:[_-]?seeder)?$/i.exec(name) ?? [];
      if (subject === undefined) {
        throw new UsageError(
          `${JSON.stringify(name)} cannot be the name of a seeder.`,
          'Use up to 100 letters, digits and hyphens: Products, ProductSeeder or 01-products.',
        );
      }
      const table = snakeCase(subject).replace(/_table$/, '');
      return generate(cli, options, (target) => {
        const file = target.path('seeders', `${order}${kebabCase(subject)}-seeder.ts`);
        target.write({ [file]: renderStub('seeder', { table: table.endsWith('s') ? table : plural(table) }) });
      });
    });
}
