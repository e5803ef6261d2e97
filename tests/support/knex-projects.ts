// Applications whose `db/migrations` is also a knex project's folder, and knex's own command to run on them.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, launch, tempFolder, writeFiles } from './apps.js';

const CLIENTS = { sqlite: 'better-sqlite3', pgsql: 'pg', mysql: 'mysql2' };

/** A knex migration in CommonJS, as `knex migrate:make` writes it. */
export function knexFile(up, down = '', more = '') {
  return `exports.up = async function (knex) { ${up} };\nexports.down = async function (knex) { ${down} };\n${more}`;
}

export function knexCreates(table) {
  return knexFile(
    `await knex.schema.createTable('${table}', (t) => { t.increments(); t.string('name'); });`,
    `await knex.schema.dropTable('${table}');`,
  );
}

/** Runs knex's command on the application's database, in a CommonJS project that has a copy of its knex files. */
export async function knexCli({ root, settings }, line, migrations = {}) {
  const project = tempFolder();
  const config = {
    client: CLIENTS[settings.driver],
    connection: settings.url ?? { filename: settings.database },
    useNullAsDefault: true,
    migrations: { directory: 'db/migrations', loadExtensions: ['.js', '.cjs'], ...migrations },
  };
  writeFiles(project, { 'package.json': '{}', 'knexfile.js': `module.exports = ${JSON.stringify(config)};` });
  cpSync(join(root, 'db'), join(project, 'db'), { recursive: true });
  const program = join(checkout, 'node_modules/knex/bin/cli.js');
  const env = { NODE_PATH: join(checkout, 'node_modules') };
  const result = await launch(process.execPath, [program, ...line.split(' ')], { cwd: project, env }).done;
  rmSync(join(project, 'db'), { recursive: true });
  if (result.status !== 0) throw new Error(`knex ${line} failed:\n${result.stdout}${result.stderr}`);
  return result;
}
