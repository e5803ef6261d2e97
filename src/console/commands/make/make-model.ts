import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { appConfig, settingsOf } from '../../../config/index.js';
import { bareName, formatOrigin, kebabCase, plural, snakeCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions, type Target } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { UsageError } from '../../terminal/failure-report.js';
import { migrationFiles, writeMigration } from '../database/migrate-make.js';

export function addMakeModelCommand(program: Command, cli: Cli): void {
  generator(program, 'make:model')
    .description('Make a model, or a row type and its repository')
    .argument('<name>', 'in the singular, such as OrderItem or shop/Order')
    .option('--migration', 'also write the migration that creates its table')
    .option('--repository', 'write a row type and its repository, even if db/schema.ts exists')
    .action((name: string, options: GeneratorOptions & { migration?: boolean; repository?: boolean }) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'model',
        suffix: 'Repository',
        // The generated file needs the global Date.
        taken: ['Date'],
        examples: 'OrderItem or shop/Order',
      });
      const table = plural(snakeCase(subject));

      return generate(cli, options, async (target) => {
        const file = target.path('models', ...folders, `${kebabCase(subject)}.ts`);
        const isObjection = settingsOf(target.app.container, appConfig).ormDriver === 'objection';
        if (isObjection && subject === 'Model')
          throw new UsageError('"Model" is the name of Objection\'s own class.', 'Choose another, such as CarModel.');
        if (isObjection || options.repository || !target.paths.hasSchemaFile) {
          const stub = isObjection ? 'model-objection' : 'model-repository';
          target.write({ [file]: renderStub(stub, { name: subject, table }) });
        } else {
          const found = await writeModel(target, file, subject, table);
          const remark = remarkOn(table, found, options.migration);
          if (remark) cli.terminal.out.line(remark);
          if (found !== undefined) return;
        }
        if (!options.migration) return;
        const migration = `create_${table}_table`;
        const existing = migrationFiles(target).find((each) => basename(each).includes(`_${migration}.`));
        if (existing)
          cli.terminal.out.line(`Kept ${formatOrigin({ file: existing })}, which creates the table already.`);
        else writeMigration(target, migration, renderStub('migration-create', { table }));
      });
    });
}

/** Returns the name that `db/schema.ts` has for the model's table, in whatever case or number, if it has one. */
async function writeModel(target: Target, file: string, name: string, table: string): Promise<string | undefined> {
  const { literal, tablesIn } = await (await import('../../../database/index.js')).loadSchemaTypes();
  // A model reaches another connection's tables only through its `connection` option.
  const tables = tablesIn(readFileSync(target.paths.schemaFile, 'utf8')).filter((id) => !id.includes(':'));
  const spelled = (wanted: string): string | undefined => tables.find((id) => bareName(id) === bareName(wanted));
  const found = tables.includes(table) ? table : (spelled(table) ?? spelled(name));
  target.write({ [file]: renderStub('model', { name, table: literal(found ?? table) }) });
  return found;
}

function remarkOn(table: string, found: string | undefined, withMigration: boolean | undefined): string | undefined {
  if (withMigration) return found && `The table "${found}" exists already, so it needs no migration.`;
  if (found !== undefined) return undefined;
  return [
    `db/schema.ts has no table "${table}", and the application does not boot until it has.`,
    `  To create the table: phenomine make:migration create_${table}_table, then phenomine migrate`,
    '  If the database has it already: phenomine db:types',
  ].join('\n');
}
