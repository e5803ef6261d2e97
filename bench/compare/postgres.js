import { randomBytes } from 'node:crypto';
import knex from 'knex';
import { defer } from './cleanup.js';

const SERVER = process.env.TEST_PGSQL_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';

/**
 * Makes a database that goes when the case ends, and calls `fill` with a knex for it. Returns the engine's name and
 * version, and the variables that point an application at the database.
 */
export async function postgresDatabase(fill) {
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
