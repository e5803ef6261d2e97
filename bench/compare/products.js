// The table that the database cases read.
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import knex from 'knex';
import { defer } from './cleanup.js';

export const SHELVES = 100;
export const PRODUCTS = SHELVES * 12;

const SERVER = process.env.TEST_PGSQL_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';

async function fill(db) {
  await db.schema.createTable('products', (table) => {
    table.increments();
    table.string('shelf').index();
    table.string('name');
    table.text('description');
    table.integer('cents');
    table.integer('stock');
  });
  const rows = Array.from({ length: PRODUCTS }, (_, n) => ({
    shelf: `s${n % SHELVES}`,
    name: `Product ${n + 1}`,
    description: `Nuts & bolts for <b>every</b> job, in a box of ${n + 10}.`,
    cents: 100 + n,
    stock: n % 7,
  }));
  await db.batchInsert('products', rows, 100);
  await db.raw('analyze');
}

/** Gives the engine's name and version, and the variables that point an application at the database. */
export async function sqliteProducts(folder) {
  const filename = join(folder, 'products.sqlite');
  for (const ending of ['', '-wal', '-shm']) rmSync(filename + ending, { force: true });
  const db = knex({ client: 'better-sqlite3', connection: { filename }, useNullAsDefault: true });
  const [{ version }] = await db.raw('select sqlite_version() as version');
  // The mode in which Phenomine opens it. It stays with the file, so knex has it too.
  await db.raw('pragma journal_mode = wal');
  await fill(db).finally(() => db.destroy());
  return { engine: `SQLite ${version}`, env: { DB_DATABASE: filename } };
}

/** The same, in a database that goes when the case ends. */
export async function postgresProducts() {
  const server = knex({ client: 'pg', connection: SERVER });
  defer(() => server.destroy());
  const { rows } = await server.raw('show server_version').catch((cause) => {
    throw new Error('This case needs PostgreSQL on this machine. Start it, or set TEST_PGSQL_URL.', { cause });
  });
  const name = `phenomine_bench_${randomBytes(6).toString('hex')}`;
  await server.raw('create database ??', [name]);
  defer(() => server.raw('drop database ?? with (force)', [name]));
  const url = new URL(name, SERVER).href;
  const db = knex({ client: 'pg', connection: url });
  await fill(db).finally(() => db.destroy());
  return {
    engine: `PostgreSQL ${rows[0].server_version.split(' ')[0]}`,
    env: { DB_CONNECTION: 'pgsql', DATABASE_URL: url },
  };
}
