import { inspect } from 'node:util';
import { captureOrigin, PhenomineError } from '../../support/index.js';
import { connectionsOf, type Connection } from '../connection/index.js';
import { SchemaRefusal } from '../dialects/index.js';
import type { SubqueryArgument } from '../query/index.js';
import { Blueprint } from './blueprint.js';
import { refuseAsync } from './callbacks.js';
import type { Command, Recording } from './commands.js';
import { tableName } from './names.js';
import { alterTable, createTable, createView, dropTable, dropView, hasIndex, renameTable } from './operations.js';
import { runChange } from './schema-change.js';

type Define = (table: Blueprint) => unknown;

/** Creates, changes and drops tables. In a migration, calls run in the order written even without `await`. */
export class SchemaBuilder {
  readonly #connection: () => Connection;

  /** @internal */
  constructor(connection: () => Connection) {
    this.#connection = connection;
  }

  /** Creates a table. */
  create(table: string, define: Define): Promise<void> {
    const connection = this.#connection();
    return runChange(connection, table, (name) => {
      const commands = record({ connection, table: name, isNew: true, commands: [] }, define);
      return { run: () => createTable(connection, name, commands) };
    });
  }

  /** Changes an existing table, wholly or not at all. */
  table(table: string, define: Define): Promise<void> {
    const connection = this.#connection();
    return runChange(connection, table, (name) => {
      const commands = record({ connection, table: name, isNew: false, commands: [] }, define);
      return { run: () => alterTable(connection, name, commands), isConcurrent: isConcurrent(commands) };
    });
  }

  /** Renames a table. Foreign keys that refer to it are updated. */
  rename(from: string, to: string): Promise<void> {
    return this.#change(from, (connection, name) => renameTable(connection, name, tableName(connection, to)));
  }

  /** Drops a table with its rows. Throws if another table has a foreign key to it. */
  drop(table: string): Promise<void> {
    return this.#change(table, (connection, name) => dropTable(connection, name, false));
  }

  /** Drops a table if there is one. */
  dropIfExists(table: string): Promise<void> {
    return this.#change(table, (connection, name) => dropTable(connection, name, true));
  }

  /**
   * Creates a view of a query or an `sql` fragment. The query's values become part of the view.
   *
   * @example await Schema.createView('open_tickets', DB.table('tickets').where('status', 'open'))
   */
  createView(view: string, query: SubqueryArgument): Promise<void> {
    return this.#change(view, (connection, name) => createView(connection, name, query));
  }

  /** Drops a view. */
  dropView(view: string): Promise<void> {
    return this.#change(view, (connection, name) => dropView(connection, name, false));
  }

  /** Drops a view if there is one. */
  dropViewIfExists(view: string): Promise<void> {
    return this.#change(view, (connection, name) => dropView(connection, name, true));
  }

  /** Whether a table exists. */
  hasTable(table: string): Promise<boolean> {
    return this.#ask('hasTable', [table], async (db) => (await db.dialect.schema.columnNames(db, table)).length > 0);
  }

  /** Whether a table exists and has this column. */
  hasColumn(table: string, column: string): Promise<boolean> {
    return this.#ask('hasColumn', [table, column], async (db) =>
      (await db.dialect.schema.columnNames(db, table)).includes(column),
    );
  }

  /** Whether a table has an index, given its name or the list of its columns. */
  hasIndex(table: string, key: string | readonly string[]): Promise<boolean> {
    return this.#ask('hasIndex', [table, key], (db) => db.session(() => hasIndex(db, table, key)));
  }

  /** Whether a view exists. */
  hasView(view: string): Promise<boolean> {
    return this.#ask('hasView', [view], (db) => db.dialect.schema.hasView(db, view));
  }

  #ask(
    method: string,
    args: readonly unknown[],
    question: (connection: Connection) => Promise<boolean>,
  ): Promise<boolean> {
    const connection = this.#connection();
    const origin = captureOrigin();
    // Without `await`, `if (!Schema.hasTable('a'))` compiles and silently skips its block, so that is an error.
    return connection.watch(question(connection), () => {
      return new PhenomineError('E_SCHEMA', `The answer of Schema.${method}() is a promise, and it was not awaited.`, {
        at: [{ origin: origin() }],
        remedy: `Write: await Schema.${method}(${args.map((each) => inspect(each)).join(', ')})`,
      });
    });
  }

  #change(table: string, operation: (connection: Connection, table: string) => Promise<void>): Promise<void> {
    const connection = this.#connection();
    return runChange(connection, table, (name) => ({ run: () => operation(connection, name) }));
  }
}

function record(recording: Recording, define: Define): Command[] {
  refuseAsync(define(new Blueprint(recording)), 'The function that defines a table');
  return recording.commands;
}

/** No transaction covers an index that is built concurrently, so the call could not be whole if it did more. */
function isConcurrent(commands: readonly Command[]): boolean {
  const count = commands.filter((command) => 'concurrently' in command && command.concurrently).length;
  if (count === 0 || count === commands.length) return count > 0;
  throw new SchemaRefusal(
    'A call that builds an index concurrently can do nothing else.',
    'Give the index a Schema.table() of its own.',
  );
}

/**
 * The schema builder of the default connection. In a migration, it uses the migration's connection.
 *
 * @example await Schema.table('users', (table) => table.string('phone').nullable())
 */
export const Schema = new SchemaBuilder(() => connectionsOf().get());
