import { basename } from 'node:path';
import type { Command } from 'commander';
import { appConfig, settingsOf } from '../../../config/index.js';
import { formatOrigin, kebabCase, plural, snakeCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { UsageError } from '../../terminal/failure-report.js';
import { migrationFiles, writeMigration } from '../database/migrate-make.js';

export function addMakeModelCommand(program: Command, cli: Cli): void {
  generator(program, 'make:model')
    .description('Make a row type and its repository')
    .argument('<name>', 'in the singular, such as OrderItem or shop/Order')
    .option('--migration', 'also write the migration that creates its table')
    .action((name: string, options: GeneratorOptions & { migration?: boolean }) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'model',
        suffix: 'Repository',
        // The generated file needs the global Date.
        taken: ['Date'],
        examples: 'OrderItem or shop/Order',
      });
      const table = plural(snakeCase(subject));

      return generate(cli, options, (target) => {
        const file = target.path('models', ...folders, `${kebabCase(subject)}.ts`);
        const isObjection = settingsOf(target.app.container, appConfig).ormDriver === 'objection';
        if (isObjection && subject === 'Model')
          throw new UsageError('"Model" is the name of Objection\'s own class.', 'Choose another, such as CarModel.');
        target.write({ [file]: renderStub(isObjection ? 'model-objection' : 'model', { name: subject, table }) });
        if (!options.migration) return;
        const migration = `create_${table}_table`;
        const existing = migrationFiles(target).find((each) => basename(each).includes(`_${migration}.`));
        if (existing)
          cli.terminal.out.line(`Kept ${formatOrigin({ file: existing })}, which creates the table already.`);
        else writeMigration(target, migration, renderStub('migration-create', { table }));
      });
    });
}
