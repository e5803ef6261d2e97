// PostgreSQL has no ON UPDATE CURRENT_TIMESTAMP, so a trigger does the same. It calls a function of the same name.
import type { UpdateTrigger } from '../contract/schema.js';
import { besideTable, quoteTable } from '../schema-sql.js';
import { identifier, literal, nowSql } from './columns.js';

const functionOf = (table: string, trigger: string): string =>
  `${quoteTable(besideTable(table, trigger), identifier)}()`;

export function createTrigger(table: string, { name, column, precision }: UpdateTrigger): string[] {
  const field = identifier(column);
  const body = `begin new.${field} := ${nowSql(precision)}; return new; end`;
  return [
    `create function ${functionOf(table, name)} returns trigger language plpgsql as ${literal(body)}`,
    `create trigger ${identifier(name)} before update on ${quoteTable(table, identifier)} for each row` +
      ` when (new.${field} is not distinct from old.${field}) execute function ${functionOf(table, name)}`,
  ];
}

export function dropTrigger(table: string, name: string): string[] {
  return [
    `drop trigger ${identifier(name)} on ${quoteTable(table, identifier)}`,
    `drop function ${functionOf(table, name)}`,
  ];
}
