// The table that the database cases read.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import knex from 'knex';
import { postgresDatabase } from './postgres.js';

export const SHELVES = 100;
export const PRODUCTS = SHELVES * 12;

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
export const postgresProducts = () => postgresDatabase(fill);
