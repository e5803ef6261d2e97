import { createDatabase, directSql } from '../../support/engines.js';

export const CANCELLED = { code: 'E_STATEMENT_TIMEOUT', mayHaveTakenEffect: false };
export const RUNS_SQL = `
import { DB } from 'phenomine/database';
import { Task } from 'phenomine/queue';
export class Plain extends Task<string> {
  static override timeout = 600_000;
  async handle(sql: string) { await DB.raw(sql); }
}
export class Careless extends Plain {
  static override timeout = 300;
}
export class Hasty extends Task<string[]> {
  static override timeout = 700;
  handle(statements: string[]) { return DB.transaction(async () => { for (const sql of statements) await DB.raw(sql); }); }
}`;

export async function withItems(engine) {
  const settings = await createDatabase(engine);
  await directSql(settings, 'create table items (id integer primary key, n integer)');
  await directSql(settings, 'insert into items values (1, 0), (2, 0)');
  return settings;
}

export const counts = async (settings) =>
  (await directSql(settings, 'select n from items order by id')).map(({ n }) => n);
