import type { ValidationOptions } from 'class-validator';
import type { QueryBuilder } from '../database/index.js';
import type { Request } from '../http/index.js';
import { defineRule, type RuleContext } from './rules.js';

export interface ExistsOptions extends Omit<ValidationOptions, 'each'> {
  /** A connection of `config/database.ts`. */
  readonly connection?: string;
  /** Narrows the rows that count. */
  readonly where?: (query: QueryBuilder, context: RuleContext) => unknown;
}

export interface UniqueOptions extends ExistsOptions {
  /** Gives the key of the row being changed, which may keep its value. */
  readonly ignore?: (request: Request) => string | number | bigint | undefined;
  /** The column of that key: `id` by default. */
  readonly key?: string;
}

type Sought = string | number | bigint | boolean | Date;

let database: Promise<typeof import('../database/index.js')> | undefined;

/** Whether a row has the value. Nothing if the column could not hold it. */
async function isStored(
  table: string,
  column: string,
  value: Sought,
  { connection, where, ignore, key = 'id' }: UniqueOptions,
  context: RuleContext,
): Promise<boolean | undefined> {
  const { DB, QueryError } = await (database ??= import('../database/index.js'));
  const rows = (): QueryBuilder => (connection === undefined ? DB : DB.connection(connection)).table(table).whereEqual(column, value);
  const query = rows();
  const ignored = ignore?.(context.request);
  if (ignored !== undefined) query.whereNotEqual(key, ignored);
  if (where) query.where((group) => void where(group as QueryBuilder, context));
  try {
    if (await query.exists()) return true;
  } catch (error) {
    // In standard SQL, the states that start with 22 are about a value.
    const { code, sqlState = code } = (error instanceof QueryError ? error.cause : {}) as Record<string, unknown>;
    if (String(sqlState).startsWith('22')) return undefined;
    throw error;
  }
  // The builder, which now knows the column's type, binds no value that the column could not hold.
  return rows().toSql().bindings.length > 0 ? false : undefined;
}

function databaseRule(name: string, message: string, stored: boolean) {
  return (table: string, column?: string, options: UniqueOptions = {}): PropertyDecorator =>
    defineRule<Sought>({
      name,
      message,
      constraints: [table, column],
      check: async (value, context) =>
        (await isStored(table, column ?? context.property, value, options, context)) === stored,
    })({ ...options, each: true });
}

/**
 * No row may have the value. The column is named like the field by default.
 *
 * @example @Unique('users', 'email', { ignore: (request) => request.params('id') })
 */
export const Unique: (table: string, column?: string, options?: UniqueOptions) => PropertyDecorator = databaseRule(
  'unique',
  '$property is not available.',
  false,
);

/** A row must have the value, or each value of a list. The column is named like the field by default. */
export const Exists: (table: string, column?: string, options?: ExistsOptions) => PropertyDecorator = databaseRule(
  'exists',
  '$property does not exist.',
  true,
);
