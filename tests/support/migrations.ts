// Applications with migrations on any engine, and ways to look into their databases without the framework.
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { directSql, makeEngineApp } from './engines.js';
import { startCommand } from './console.js';
import { until } from './waiting.js';

/** `{ '1_a': text }` as files of `db/migrations`. */
export function inFolder(migrations) {
  return Object.fromEntries(Object.entries(migrations).map(([name, text]) => [`db/migrations/${name}.ts`, text]));
}

const TABLES = {
  sqlite: "select name from sqlite_schema where type in ('table', 'view') and name not glob 'sqlite_*'",
  pgsql: 'select table_name as name from information_schema.tables where table_schema = current_schema()',
  mysql: 'select table_name as name from information_schema.tables where table_schema = database()',
};

/** Every table and view, in order of name. */
export async function allTables(settings) {
  return (await directSql(settings, TABLES[settings.driver])).map(({ name }) => name as string).sort();
}

/** The application's own tables and views. */
export async function tablesIn(settings) {
  return (await allTables(settings)).filter((name) => !['migrations', 'seeders'].includes(name));
}

/** The same application in JavaScript files, so that a process running it starts no compiler. */
export async function plainAppOn(engine, migrations) {
  const app = await appOn(engine, migrations);
  for (const file of ['phenomine.config.ts', 'config/database.ts', ...Object.keys(inFolder(migrations))]) {
    renameSync(join(app.root, file), join(app.root, file.replace(/ts$/, 'js')));
  }
  return app;
}

export async function appOn(engine, migrations, others = {}) {
  const { root, settings } = await makeEngineApp(engine, { ...inFolder(migrations), ...others });
  const sql = (text) => directSql(settings, text);
  const names = async (table) => (await sql(`select name from ${table} order by id`)).map(({ name }) => name);
  return { root, settings, sql, names, tables: () => tablesIn(settings) };
}

/** Code for a migration or a seeder. Each ends with a semicolon, and none is awaited. */
export const create = (table) =>
  `Schema.create('${table}', (table) => { table.id(); table.string('name').nullable(); });`;
export const insert = (table, name) => `DB.table('${table}').insert({ name: '${name}' });`;

/** Code that runs only in a command that has the variable set. */
export const when = (variable, code) => `if ((await import('phenomine')).env('${variable}', false)) { ${code} }`;

/** Holds a migration that runs in this process at `code`, until the test calls `open`. */
export function gate() {
  const key = `gate${Math.random()}`;
  const { promise: opened, resolve: open } = Promise.withResolvers<void>();
  const { promise: reached, resolve: arrive } = Promise.withResolvers<any>();
  globalThis[key] = (value) => {
    arrive(value);
    return opened;
  };
  return { code: (value = '') => `await globalThis['${key}'](${value});`, reached, open };
}

/** Starts `migrate` in this process, and resolves once it waits for the lock. */
export async function startWaiter(root) {
  const waiter = startCommand(root, ['migrate']);
  await until(() => waiter.seen.stderr.includes('Waiting for another process'));
  return waiter;
}
