// A knexfile is never run. Its text is read only to stop migrations that would get other names without it.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PhenomineError } from '../../support/index.js';
import type { MigrationFile } from './history.js';
import { KnexMigration } from './knex-migration.js';

const EXTENSIONS = ['js', 'cjs', 'mjs', 'ts', 'cts', 'mts'];
const NAME_MAPPING = /wrapIdentifier|postProcessResponse|knexSnakeCaseMappers|knexIdentifierMapping|knex-?stringcase/i;

/** Throws if one of these is a knex file, the knexfile maps names, and the connection does not say how. */
export function refuseUnmappedNames(migrations: readonly MigrationFile[]): void {
  const target = migrations.find(
    ({ instance, connection }) =>
      instance instanceof KnexMigration && !connection.target.settings['knexMigrationsConfig'],
  )?.connection.target;
  if (!target) return;
  for (const file of EXTENSIONS.map((extension) => join(target.root, `knexfile.${extension}`)).filter(existsSync)) {
    const lines = readFileSync(file, 'utf8').split('\n');
    const index = lines.findIndex((line) => NAME_MAPPING.test(line));
    if (index === -1) continue;
    const summary = `The knexfile maps the names of tables and columns, and "${target.name}" has no knexMigrationsConfig.`;
    throw new PhenomineError('E_KNEX_CONFIG', summary, {
      at: [{ origin: { file, line: index + 1 } }],
      remedy:
        'Nothing was changed. In config/database.ts, give the connection the same mapping, such as knexMigrationsConfig: knexSnakeCaseMappers(). If the migrations need none, write knexMigrationsConfig: {}.',
    });
  }
}
