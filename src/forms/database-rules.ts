import type { ValidationOptions } from 'class-validator';
import type { Conditions, QueryBuilder } from '../database/index.js';
import type { Request } from '../http/index.js';
import { defineRule, type RuleContext } from './rules.js';

export interface ExistsOptions extends Omit<ValidationOptions, 'each'> {
  /** A connection of `config/database.ts`. */
  readonly connection?: string;
  /** Narrows the rows that count. */
  readonly where?: (query: Conditions<Record<string, unknown>>, context: RuleContext) => unknown;
}

type Key = string | number | bigint | undefined;

export interface UniqueOptions extends ExistsOptions {
  /** Gives the key of the row being changed, which may keep its value. */
  readonly ignore?: (request: Request) => Key | Promise<Key>;
  /** The column of that key: `id` by default. */
  readonly key?: string;
}

type Sought = string | number | bigint | boolean | Date;

let database: Promise<typeof import('../database/index.js')> | undefined;

/** Whether a row has the value. Nothing if the column could not hold it. */
async function isStored(
  table: string,
  column: string | undefined,
  value: Sought,
  { connection, where, ignore, key = 'id' }: UniqueOptions,
  context: RuleContext,
): Promise<boolean | undefined> {
  const { DB, QueryError } = await (database ??= import('../database/index.js'));
  const rows = (): QueryBuilder =>
    (connection === undefined ? DB : DB.connection(connection))
      .table(table)
      .whereEqual(column ?? context.property, value);
  const query = rows();
  const ignored = await ignore?.(context.request);
  if (ignored !== undefined) query.where(key, '<>', ignored);
  if (where) query.where((group) => where(group, context));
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

/**
 * No row may have the value. The column is named like the field by default.
 *
 * @example @Unique('users', 'email', { ignore: (request) => request.params('id') })
 */
export function Unique(table: string, column?: string, options: UniqueOptions = {}): PropertyDecorator {
  // A message is made straight after its check, and says which way that failed.
  const lastAnswers = new WeakMap<object, boolean | undefined>();
  return defineRule<Sought>({
    name: 'unique',
    message: ({ object }) => (lastAnswers.get(object) ? '$property is already taken.' : '$property is not valid.'),
    constraints: [table, column],
    async check(value, context) {
      const stored = await isStored(table, column, value, options, context);
      lastAnswers.set(context.object, stored);
      return stored === false;
    },
  })({ ...options, each: true });
}

/** A row must have the value, or each value of a list. The column is named like the field by default. */
export function Exists(table: string, column?: string, options: ExistsOptions = {}): PropertyDecorator {
  return defineRule<Sought>({
    name: 'exists',
    message: '$property must be one that exists.',
    constraints: [table, column],
    check: async (value, context) => (await isStored(table, column, value, options, context)) === true,
  })({ ...options, each: true });
}
