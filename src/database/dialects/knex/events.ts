// Raises knex's events, with knex's own payloads, for statements that knex did not send.
import { randomUUID } from 'node:crypto';
import type { Knex } from 'knex';
import { changesRows, kindOf } from '../../statement-kinds.js';
import type { Result } from '../contract/driver.js';
import type { KnexRoute, RoutedKnex } from './client.js';

export interface KnexClient {
  driver: unknown;
  readonly driverName: keyof typeof RESPONSES;
  transaction(...args: unknown[]): unknown;
  processResponse(query: object): unknown;
}

/** Fields that knex keeps on a handle: its ids in events, and a mark that a timed-out query still occupies it. */
export interface KnexHandleFields {
  __knexUid?: string;
  __knexTxId?: string | undefined;
  __knex__disposed?: unknown;
}

/** The fields that each of knex's clients expects on a query that has run. */
export const RESPONSES = {
  pg: ({ native, rows }: Result) => ({ response: Object.assign(native as object, { rows }) }),
  mysql2: ({ native }: Result) => ({ response: native }),
  'better-sqlite3': ({ rows, affected, insertId }: Result) => ({
    response: rows,
    context: { lastID: insertId, changes: affected },
  }),
};

let lastHandleId = 0;

/** Gives a handle its id, and clears the id of a transaction that has ended. */
export function identify(handle: unknown, route: KnexRoute): KnexHandleFields {
  const fields = handle as KnexHandleFields;
  if (fields.__knexUid === undefined) {
    lastHandleId++;
    fields.__knexUid = `__knexUid${lastHandleId}`;
  }
  if (fields.__knexTxId !== undefined && !route.inTransaction(handle)) fields.__knexTxId = undefined;
  return fields;
}

export function raiseEvents(
  knex: Knex,
  route: KnexRoute,
  ...[handle, { sql, bindings = [] }, call]: Parameters<RoutedKnex['raiseEvents']>
): ReturnType<RoutedKnex['raiseEvents']> {
  const fields = identify(handle, route);
  if (route.inTransaction(handle) || kindOf(sql) === 'begin') fields.__knexTxId ??= `trx-${randomUUID()}`;
  const query = {
    __knexUid: fields.__knexUid,
    __knexTxId: fields.__knexTxId,
    __knexQueryUid: randomUUID(),
    method: methodOf(sql),
    sql,
    bindings: [...bindings],
    options: {},
    timeout: false,
    cancelOnTimeout: false,
    queryContext: undefined,
  };
  const emit = (name: string, args: () => unknown[]): void => {
    for (const listener of knex.rawListeners(name)) call(() => Reflect.apply(listener, knex, args()));
  };
  emit('query', () => [{ ...query }]);
  return ({ result, error }) => {
    if (error) emit('query-error', () => [error, { ...query }]);
    else emit('query-response', () => [...responseTo(query, result, knex.client as KnexClient), knex.raw(sql)]);
  };
}

/** Returns the name of the knex method that would have written this SQL. */
function methodOf(sql: string): string {
  const verb = /^[\s(]*(select|insert|update|delete|with)\b/i.exec(sql)?.[1]?.toLowerCase();
  if (verb === 'with') return changesRows(sql) ? 'raw' : 'select';
  return verb === 'delete' ? 'del' : (verb ?? 'raw');
}

/** Returns what knex would resolve the query with, and the query with its response. A stream has no `result`. */
function responseTo(query: object, result: Result | undefined, client: KnexClient): [unknown, object] {
  if (!result) return [[], { ...query }];
  // The rows are copied, because the query builder goes on to change them in place, and so may a listener.
  const rows = result.rows.map((row) => (Array.isArray(row) ? row : { ...row }));
  const native =
    Array.isArray(result.native) && Array.isArray(result.native[0]) ? result.native.with(0, rows) : result.native;
  const answered = { ...query, ...RESPONSES[client.driverName]({ ...result, rows, native }) };
  return [client.processResponse({ ...answered, returning: rows.length > 0 }), answered];
}
