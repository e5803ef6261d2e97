import knex from 'knex';
import { loop } from './loop.js';

const { DATABASE_URL, DB_DATABASE } = process.env;
const db = DATABASE_URL
  ? knex({ client: 'pg', connection: DATABASE_URL, pool: { max: 10 } })
  : knex({ client: 'better-sqlite3', connection: { filename: DB_DATABASE }, useNullAsDefault: true });

await loop((id) => db('products').where('id', id).first());
