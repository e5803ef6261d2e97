// Where knex's own use of a driver differs from the framework's, a knex migration gets knex's behaviour.
import { types } from 'node:util';
import type { Knex } from 'knex';
import type Mysql from 'mysql2';
import type Pg from 'pg';
import { isPlainObject } from '../../../support/index.js';
import { kindOf } from '../../statement-kinds.js';
import type { Executor, Result, Statement } from '../contract/driver.js';
import { numberPlaceholders } from '../pgsql/placeholders.js';
import { splitStatements } from '../pgsql/statement-splitter.js';
import {
  countOrphans,
  dropKeepingChildren,
  hasChildren,
  redefineTable,
  refuseOrphans,
} from '../sqlite/knex-changes.js';
import { identifier } from '../sqlite/quoting.js';
import { RESPONSES } from './events.js';

/** The knex client that a statement came from: the migration's own, or that of a transaction in it. */
export type MigrationClient = Knex.Client & { readonly transacting?: boolean };

interface Engine {
  /** The names that a knexfile may have given this client. The first is the default. */
  readonly aliases: readonly [string, ...string[]];
  /** The names of the classes of those clients, in the same way. */
  readonly classNames: readonly [string, ...string[]];
  /** Runs a statement, and returns the fields that knex expects on a query that has run. */
  run(statement: Required<Pick<Statement, 'sql' | 'bindings'>> & Statement, client: MigrationClient): Promise<object>;
  /** Replaces methods of the helper with which knex rebuilds a SQLite table. */
  replaceRebuild?(ddl: SqliteDdl): void;
  /** Throws if the migration, which has ended, did harm that the database did not refuse. */
  check?(): Promise<void>;
}

export interface SqliteDdl {
  readonly client: MigrationClient;
  readonly connection: object | undefined;
  tableName(): string;
  alter(createTable: string, createIndexes: string[]): Promise<void>;
  generateAlterCommands(createTable: string, createIndexes: string[]): Promise<object>;
}

const PG_BIGINT = 20;
const SQLITE_NAME = String.raw`(?:["\`[]?main["\`\]]?\.)?(?:"([^"]+)"|\`([^\`]+)\`|\[([^\]]+)\]|'([^']+)'|([\w$]+))`;
const COMMENTS = String.raw`(?:\s|--.*\n|/\*[^]*?\*/)*`;
const DROP_TABLE = new RegExp(
  String.raw`^${COMMENTS}drop\s+table\s+(?:if\s+exists\s+)?${SQLITE_NAME}${COMMENTS};?\s*(?:--.*\s*)?$`,
  'i',
);
const CREATE_TRIGGER = new RegExp(
  String.raw`^${COMMENTS}create\s+trigger\s+(?:if\s+not\s+exists\s+)?${SQLITE_NAME}`,
  'i',
);

/** By knex's name for the driver. Each function is called once for a migration. */
export const ENGINES: Record<keyof typeof RESPONSES, (db: Executor) => Engine> = {
  pg: (db) => ({
    aliases: ['pg', 'postgres', 'postgresql'],
    classNames: ['Client_PG'],
    async run(statement, client) {
      // knex unescapes a question mark inside quotes too.
      const sql = numberPlaceholders(statement.sql).replaceAll('\\?', '?');
      const parts = statement.bindings.length > 0 ? [sql] : splitStatements(sql);
      // A script's own BEGIN and COMMIT would end the transaction that already covers it.
      const isWrapped = parts.length > 1 && kindOf(parts[0]!) === 'begin' && kindOf(parts.at(-1)!) === 'commit';
      const responses: unknown[] = [];
      for (const part of isWrapped && client.transacting ? parts.slice(1, -1) : parts) {
        const result = await db.execute({ ...statement, sql: part });
        responses.push(RESPONSES.pg(withBigintsAsText(result)).response);
      }
      return { response: responses.length > 1 ? responses : (responses[0] ?? { rows: [] }) };
    },
  }),

  mysql2: (db) => ({
    aliases: ['mysql2', 'mysql'],
    classNames: ['Client_MySQL2', 'Client_MySQL'],
    async run(statement, client) {
      const { sql, bindings } = statement;
      // knex has the driver write values into the SQL. A prepared statement takes no list, and no value in DDL.
      const canBind =
        (kindOf(sql) === 'data' || /^\s*select\b/i.test(sql)) &&
        !bindings.some((value) => Array.isArray(value) || isPlainObject(value));
      const { format } = client.driver as typeof Mysql;
      const inlined = (): Statement => ({
        ...statement,
        sql: format(sql, [...bindings] as [], false, 'Z'),
        bindings: [],
      });
      const result = await db.execute(canBind ? statement : inlined());
      for (const row of result.rows) {
        for (const [name, value] of Object.entries(row)) if (typeof value === 'boolean') row[name] = Number(value);
      }
      return RESPONSES.mysql2(result);
    },
  }),

  'better-sqlite3'(db) {
    const keptTriggers = new Set<string | undefined>();
    const orphansBeforeDrop = new Map<string, number>();
    const atomically = (client: MigrationClient, work: () => Promise<unknown>): Promise<unknown> =>
      db.session(async () => client.transaction(work, { connection: {}, enforceForeignCheck: null }, undefined));
    return {
      aliases: ['better-sqlite3', 'sqlite3', 'sqlite'],
      classNames: ['Client_BetterSQLite3', 'Client_SQLite3'],
      async run(statement, client) {
        const table = nameIn(statement.sql, DROP_TABLE);
        if (table !== undefined && (await hasChildren(db, table))) {
          if (!orphansBeforeDrop.has(table)) orphansBeforeDrop.set(table, await countOrphans(db, table));
          await atomically(client, () => dropKeepingChildren(db, table));
          return RESPONSES['better-sqlite3']({ rows: [], affected: 0 });
        }
        // A migration that expects knex to lose a trigger creates it again.
        const trigger = nameIn(statement.sql, CREATE_TRIGGER);
        if (keptTriggers.delete(trigger)) await db.execute({ sql: `drop trigger if exists ${identifier(trigger!)}` });
        const bindings = statement.bindings.map((value) => (types.isDate(value) ? value.getTime() : value));
        const result = await db.execute({ ...statement, bindings, readsStoredValues: true });
        const { affected: changes, insertId: lastInsertRowid } = result;
        // Only a statement that returns no rows has an `insertId`.
        const summary = lastInsertRowid !== undefined && { response: { changes, lastInsertRowid } };
        return { ...RESPONSES['better-sqlite3'](result), ...summary };
      },
      async check() {
        for (const [table, before] of orphansBeforeDrop) await refuseOrphans(db, table, before);
      },
      replaceRebuild(ddl) {
        ddl.alter = async (createTable, createIndexes) => {
          await atomically(ddl.client, async () => {
            for (const name of await redefineTable(db, ddl.tableName(), createTable, createIndexes))
              keptTriggers.add(name);
          });
        };
        // knex gives no handle when it is asked only for the SQL, by `generateDdlCommands()`.
        if (!ddl.connection) return;
        ddl.generateAlterCommands = async (createTable, createIndexes) => {
          await ddl.alter(createTable, createIndexes);
          return { pre: [], sql: [], post: [] };
        };
      },
    };
  },
};

function nameIn(sql: string, pattern: RegExp): string | undefined {
  return pattern.exec(sql)?.slice(1).find(Boolean);
}

function withBigintsAsText(result: Result): Result {
  const { fields = [] } = result.native as Partial<Pg.QueryResult>;
  for (const { name } of fields.filter(({ dataTypeID }) => dataTypeID === PG_BIGINT)) {
    for (const row of result.rows) if (typeof row[name] === 'number') row[name] = String(row[name]);
  }
  return result;
}
