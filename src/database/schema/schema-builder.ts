import { captureOrigin, isPromise, messageOf, PhenomineError, type Origin } from '../../support/index.js';
import {
  connectionsOf,
  ForeignKeyViolationError,
  QueryError,
  UniqueViolationError,
  type Connection,
} from '../connection/index.js';
import { SchemaRefusal } from '../dialects/index.js';
import { Blueprint } from './blueprint.js';
import type { Command } from './commands.js';
import { checkName } from './names.js';
import { alterTable, createTable, dropTable, renameTable } from './operations.js';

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
    return this.#change(table, createTable, () => record(define));
  }

  /** Changes an existing table, wholly or not at all. */
  table(table: string, define: Define): Promise<void> {
    return this.#change(table, alterTable, () => record(define));
  }

  /** Renames a table. Foreign keys that refer to it are updated. */
  rename(from: string, to: string): Promise<void> {
    return this.#change(from, renameTable, () => checkName(to, 'table'));
  }

  /** Drops a table with its rows. Throws if another table has a foreign key to it. */
  drop(table: string): Promise<void> {
    return this.#change(table, dropTable, () => false);
  }

  /** Drops a table if there is one. */
  dropIfExists(table: string): Promise<void> {
    return this.#change(table, dropTable, () => true);
  }

  /** Whether a table exists. */
  hasTable(table: string): Promise<boolean> {
    return this.#inspectColumns('hasTable', [table], (columns) => columns.length > 0);
  }

  /** Whether a table exists and has this column. */
  hasColumn(table: string, column: string): Promise<boolean> {
    return this.#inspectColumns('hasColumn', [table, column], (columns) => columns.includes(column));
  }

  #inspectColumns(
    method: string,
    names: [string, ...string[]],
    test: (columns: string[]) => boolean,
  ): Promise<boolean> {
    const connection = this.#connection();
    const origin = captureOrigin();
    // Without `await`, `if (!Schema.hasTable('a'))` compiles and silently skips its block, so that is an error.
    return connection.watch(connection.dialect.schema.columnNames(connection, names[0]).then(test), () => {
      return new PhenomineError('E_SCHEMA', `The answer of Schema.${method}() is a promise, and it was not awaited.`, {
        at: [{ origin: origin() }],
        remedy: `Write: await Schema.${method}('${names.join("', '")}')`,
      });
    });
  }

  /** Queues on the connection before its first `await`, so that calls run in the order written. */
  #change<T>(
    table: string,
    operation: (connection: Connection, table: string, argument: T) => Promise<void>,
    prepare: () => T,
  ): Promise<void> {
    const connection = this.#connection();
    const origin = captureOrigin();
    const run = async (): Promise<void> => {
      try {
        checkName(table, 'table');
        const argument = prepare();
        await atomically(connection, () => operation(connection, table, argument));
      } catch (error) {
        throw toSchemaError(error, table, origin());
      }
    };
    return connection.watch(run());
  }
}

function atomically(connection: Connection, work: () => Promise<void>): Promise<void> {
  if (connection.dialect.transactions.coversSchema) return connection.transaction(work);
  // The migrator and the seeders intercept each statement, and handle the implicit commit themselves.
  if (!connection.current?.depth || connection.intercepted) return connection.session(work);
  throw new SchemaRefusal(
    `On "${connection.name}", a change to the schema would commit the transaction that it is in.`,
    'Make it before or after DB.transaction().',
  );
}

function toSchemaError(error: unknown, table: string, origin: Origin | undefined): unknown {
  const at = [{ origin }];
  if (error instanceof SchemaRefusal)
    return new PhenomineError('E_SCHEMA', error.message, { at, remedy: error.remedy });
  if (!(error instanceof QueryError)) return error;
  let remedy =
    'Nothing was changed. Correct the call, or first remove the view, trigger or constraint that is in its way.';
  if (error instanceof UniqueViolationError) remedy = 'Some rows have the same values. Correct or delete them first.';
  if (error instanceof ForeignKeyViolationError) remedy = 'Some rows have no parent. Correct or delete them first.';
  const summary = `The database refused the change to "${table}": ${messageOf(error.cause)}`;
  return new PhenomineError('E_SCHEMA', summary, { at, remedy, cause: error });
}

function record(define: Define): Command[] {
  const commands: Command[] = [];
  const result = define(new Blueprint(commands));
  if (!isPromise(result)) return commands;
  result.then(undefined, () => {});
  throw new SchemaRefusal('The function that defines a table cannot be async.', 'Await what it needs before the call.');
}

/**
 * The schema builder of the default connection. In a migration, it uses the migration's connection.
 *
 * @example await Schema.table('users', (table) => table.string('phone').nullable())
 */
export const Schema = new SchemaBuilder(() => connectionsOf().get());
