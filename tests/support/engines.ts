// The three database engines. Every test gets a database of its own, on a real server where one is running.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { bootApp, defer, makeApp, tempFolder } from './apps.js';
import { describeIf, isListening } from './optional.js';

export const SERVERS = {
  pgsql: process.env.TEST_PGSQL_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres',
  mysql: process.env.TEST_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/mysql',
};

const DESCRIBE = {
  sqlite: describe,
  pgsql: describeIf(await isListening(SERVERS.pgsql), 'PostgreSQL is not running (TEST_PGSQL_URL)'),
  mysql: describeIf(await isListening(SERVERS.mysql), 'MySQL is not running (TEST_MYSQL_URL)'),
};

/** Declares a suite once for each engine, or for those named. */
export function describeEngines(declare, engines = ['sqlite', 'pgsql', 'mysql']) {
  for (const engine of engines) DESCRIBE[engine](`on ${engine}`, () => declare(engine));
}

/** For a suite that needs all three at once. */
export const describeAllEngines = Object.values(DESCRIBE).every((each) => each === describe) ? describe : describe.skip;

const OPEN = {
  async sqlite({ database }) {
    const db = new Sqlite(database);
    const query = (text) => {
      const statement = db.prepare(text);
      if (statement.reader) return statement.all();
      statement.run();
      return [];
    };
    return { query, close: () => db.close() };
  },
  async pgsql({ url }) {
    const client = new pg.Client(url).on('error', () => {});
    await client.connect();
    return { query: async (text) => (await client.query(text)).rows, close: () => client.end() };
  },
  async mysql({ url }) {
    const client = await mysql.createConnection(url);
    return { query: async (text) => (await client.query(text))[0], close: () => client.end() };
  },
};

/** Connects to a database without the framework. Gives `{ query, close }`. */
export const openDirectly = (settings) => OPEN[settings.driver](settings);

/** Runs one statement on a database, without the framework. */
export async function directSql(settings, text): Promise<any[]> {
  const { query, close } = await openDirectly(settings);
  try {
    return await query(text);
  } finally {
    await close();
  }
}

/** Makes an empty database that goes when the test file ends. Gives its entry for `config/database.ts`. */
export async function createDatabase(driver, url = SERVERS[driver]): Promise<any> {
  if (driver === 'sqlite') return { driver, database: join(tempFolder(), 'test.sqlite') };
  const name = `phenomine_test_${randomBytes(6).toString('hex')}`;
  const server = { driver, url };
  await directSql(server, `create database ${name}`);
  defer(() => directSql(server, `drop database ${name} ${driver === 'pgsql' ? 'with (force)' : ''}`));
  return { driver, url: new URL(name, server.url).href };
}

/** The text of `config/database.ts` for `{ name: settings }`. The first is the default. */
export function connectionsFile(connections) {
  return `import { defineDatabase } from 'phenomine/database';
export default defineDatabase({ connections: ${JSON.stringify(connections)} });`;
}

/** Writes an application whose connection `main` is a new database. Gives `{ root, settings }`. */
export async function makeEngineApp(engine, files = {}) {
  const settings = await createDatabase(engine);
  return { settings, root: makeApp({ 'config/database.ts': connectionsFile({ main: settings }), ...files }) };
}

/** Boots such an application before each test. `DB` and `Schema` then point at it. */
export function useEngine(engine) {
  const current: any = {};
  beforeEach(async () => {
    Object.assign(current, await makeEngineApp(engine));
    current.app = await bootApp(current.root);
  });
  afterEach(() => current.app.close());
  return current;
}
