// Applications with two SQLite connections, `main` and `audit`, and ways to look into their files.
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { makeApp } from './apps.js';
import { command } from './console.js';

export function databaseConfig(connections = '', head = "default: 'main',") {
  return `import { defineDatabase } from 'phenomine/database';
export default defineDatabase({
  ${head}
  connections: {
    main: { driver: 'sqlite', database: 'db/main.sqlite' },
    audit: { driver: 'sqlite', database: 'db/audit.sqlite' },
    ${connections}
  },
});`;
}

export function makeDatabaseApp(files = {}) {
  return makeApp({ 'config/database.ts': databaseConfig(), ...files });
}

/** The text of a migration. `options` is line 3, and `up` starts on line 4. */
export function migration(up, down = '', options = '') {
  return `import { DB, Migration, Schema } from 'phenomine/database';
export default class extends Migration {
  ${options}
  async up() { ${up} }
  async down() { ${down} }
}`;
}

export function createsTable(table, connection = '') {
  return migration(
    `await Schema.create('${table}', (table) => { table.id(); table.string('name').nullable(); });`,
    `await Schema.drop('${table}');`,
    connection ? `connection = '${connection}';` : '',
  );
}

export function seeder(run, options = '') {
  return `import { DB, Seeder } from 'phenomine/database';
export default class extends Seeder {
  ${options}
  async run() { ${run} }
}`;
}

/** Runs SQL on a connection's file, without the framework. */
export function sql(root, text, connection = 'main'): any {
  const db = new Sqlite(join(root, `db/${connection}.sqlite`));
  try {
    const statement = db.prepare(text);
    return statement.reader ? statement.all() : statement.run();
  } finally {
    db.close();
  }
}

/** The application's own tables and views. */
export function tables(root, connection = 'main') {
  const all = sql(root, "select name from sqlite_schema where type in ('table', 'view') order by name", connection);
  return all.map(({ name }) => name).filter((name) => !['migrations', 'seeders', 'sqlite_sequence'].includes(name));
}

/** Runs, in this process, a command that must succeed. */
export async function succeed(root, line, env = {}) {
  const result = await command(root, line, env);
  if (result.status !== 0) throw new Error(`${line} exited with ${result.status}:\n${result.stderr}`);
  return result;
}

/** `migrate:status`, a line of text for each row. */
export async function statuses(root) {
  const rows = JSON.parse((await succeed(root, 'migrate:status --json')).stdout);
  return rows.map((row) => `${row.connection} ${row.migration} ${row.batch} ${row.status}`);
}
