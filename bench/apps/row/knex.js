import Database from 'better-sqlite3';
import knex from 'knex';
import SqliteClient from 'knex/lib/dialects/better-sqlite3/index.js';
import { loop } from './loop.js';

// knex is linked, so by itself it would find the checkout's driver rather than this folder's.
SqliteClient.prototype._driver = () => Database;

const { DATABASE_URL, DB_DATABASE } = process.env;
const db = DATABASE_URL
  ? knex({ client: 'pg', connection: DATABASE_URL, pool: { max: 10 } })
  : knex({ client: 'better-sqlite3', connection: { filename: DB_DATABASE }, useNullAsDefault: true });

await loop((id) => db('products').where('id', id).first());
