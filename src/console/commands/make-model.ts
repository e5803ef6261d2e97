import { basename, join } from 'node:path';
import type { Command } from 'commander';
import { AppPaths, kebabCase, listModules, plural, snakeCase } from '../../support/index.js';
import type { Cli } from '../cli.js';
import { parseClassName } from '../class-name.js';
import { renderStub, writeGenerated } from '../stubs.js';
import { writeMigration } from './migrate-make.js';

export function addMakeModelCommand(program: Command, cli: Cli): void {
  program
    .command('make:model')
    .description('Make a row type and its repository')
    .argument('<name>', 'in the singular, such as OrderItem or shop/Order')
    .option('--migration', 'also write the migration that creates its table')
    .option('--force', 'overwrite the model if it exists')
    .action((name: string, options: { migration?: boolean; force?: boolean }) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'model',
        suffix: 'Repository',
        // The file itself needs the global Date.
        taken: 'Date',
        examples: 'OrderItem or shop/Order. Date and Repository are taken',
      });
      const table = plural(snakeCase(subject));

      return cli.withApp(({ container }) => {
        const paths = container.make(AppPaths);
        const file = join(paths.root, 'app', 'models', ...folders, `${kebabCase(subject)}.ts`);
        writeGenerated(cli.terminal, file, renderStub('model', { name: subject, table }), options.force);
        if (!options.migration) return;
        const migration = `create_${table}_table`;
        const existing = listModules(paths.source('migrations')).find((each) =>
          basename(each).includes(`_${migration}.`),
        );
        if (existing) cli.terminal.out.line(`Kept ${basename(existing)}, which creates the table already.`);
        else writeMigration(cli.terminal, paths, migration, renderStub('migration-create', { table }));
      });
    });
}
