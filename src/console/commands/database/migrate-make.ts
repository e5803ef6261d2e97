import { basename } from 'node:path';
import type { Command } from 'commander';
import { listScriptFiles, snakeCase } from '../../../support/index.js';
import { generate, IN_MODULE_OPTION, type GeneratorOptions, type Target } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { UsageError } from '../../terminal/failure-report.js';

/** The first pattern that matches a migration's name chooses the stub, and captures the table. */
const STUB_PATTERNS = [
  ['migration-alter', /^create_(?:\w+_)?(?:index|indexes|column|columns)_(?:\w+_)?(?:in|on)_(\w+?)(?:_table)?$/],
  ['migration-create', /^create_(?:table_)?(?!table$)(\w+?)(?:_table)?$/],
  ['migration-alter', /^\w+_(?:to|from|in|on)_(?!table$)(\w+?)(?:_table)?$/],
  ['migration-alter', /^(?:alter|change|modify|update)_(\w+)_table$/],
] as const;

function stubFor(name: string): string {
  for (const [stub, pattern] of STUB_PATTERNS) {
    const table = pattern.exec(name)?.[1];
    if (table) return renderStub(stub, { table });
  }
  return renderStub('migration');
}

/** Lists the migrations of the application and of every module, since they all run in one order. */
export function migrationFiles({ paths }: Target): string[] {
  return [paths, ...paths.modules, ...paths.disabledModules].flatMap((owner) =>
    listScriptFiles(owner.source('migrations')),
  );
}

/**
 * Returns the time in UTC, or a second after the newest migration if that is later, so that the new file sorts last.
 * knex writes the same time without underscores.
 */
function nextTimestamp(files: readonly string[]): string {
  const time = files.reduce((latest, file) => {
    const [, year, month, day, hour, minute, second] =
      /^(\d{4})_?(\d\d)_?(\d\d)_?(\d\d)(\d\d)(\d\d)/.exec(basename(file)) ?? [];
    const written = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
    return Number.isNaN(written) ? latest : Math.max(latest, written + 1000);
  }, Date.now());
  return new Date(time).toISOString().slice(0, 19).replaceAll(':', '').replace(/[-T]/g, '_');
}

/** `name` is in snake case. */
export function writeMigration(target: Target, name: string, text: string = stubFor(name)): void {
  target.write({ [target.path('migrations', `${nextTimestamp(migrationFiles(target))}_${name}.ts`)]: text });
}

export function addMakeMigrationCommand(program: Command, cli: Cli): void {
  program
    .command('make:migration')
    .description('Write a new migration')
    .argument('<name>', 'what it does, such as create_products_table or add_sku_to_products_table')
    .option(...IN_MODULE_OPTION)
    .action((given: string, options: GeneratorOptions) => {
      if (!/^[A-Za-z][\w -]{0,149}$/.test(given)) {
        throw new UsageError(
          `${JSON.stringify(given)} cannot be the name of a migration.`,
          'Use up to 150 letters, digits and underscores, starting with a letter: create_products_table',
        );
      }
      return generate(cli, options, (target) => writeMigration(target, snakeCase(given)));
    });
}
