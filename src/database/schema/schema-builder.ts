import { captureOrigin, isPromise, messageOf, PhenomineError } from '../../support/index.js';
import { connectionsOf, QueryError, type Connection } from '../connection/index.js';
import { SchemaRefusal, type TableChange } from '../dialects/index.js';
import { Blueprint } from './blueprint.js';
import { addedColumns, checkColumns, checkName } from './table-rules.js';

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
    return this.#change(table, (connection) => {
      const changes = record(define);
      const columns = addedColumns(changes);
      if (columns.length === 0) throw new SchemaRefusal(`"${table}" has no columns.`, 'Add one, such as table.id().');
      if (columns.length < changes.length) {
        throw new SchemaRefusal(`"${table}" is new, so it has nothing to drop.`, 'Use Schema.table() for that.');
      }
      return connection.dialect.schema.create(connection, table, columns);
    });
  }

  /** Changes an existing table. */
  table(table: string, define: Define): Promise<void> {
    return this.#change(table, (connection) =>
      connection.dialect.schema.alter(connection, { name: table, changes: record(define) }),
    );
  }

  /** Drops a table with its rows. */
  drop(table: string): Promise<void> {
    return this.#change(table, (connection) => connection.dialect.schema.drop(connection, table));
  }

  /** Whether a table exists. */
  hasTable(table: string): Promise<boolean> {
    const connection = this.#connection();
    const origin = captureOrigin();
    const answer = connection.dialect.schema.columnNames(connection, table).then((names) => names.length > 0);
    // `if (!Schema.hasTable('a'))` compiles, and would skip its block without a word.
    return connection.watch(answer, () => {
      return new PhenomineError('E_SCHEMA', 'The answer of Schema.hasTable() is a promise, and it was not awaited.', {
        at: [{ origin: origin() }],
        remedy: `Write: await Schema.hasTable('${table}')`,
      });
    });
  }

  /** `work` must reach the connection before it first yields, to keep its place in the order. */
  #change(table: string, work: (connection: Connection) => Promise<void>): Promise<void> {
    const connection = this.#connection();
    const origin = captureOrigin();
    const run = async (): Promise<void> => {
      try {
        checkName(table, 'table');
        await work(connection);
      } catch (error) {
        if (!(error instanceof SchemaRefusal || error instanceof QueryError)) throw error;
        const at = [{ origin: origin() }];
        if (error instanceof SchemaRefusal)
          throw new PhenomineError('E_SCHEMA', error.message, { at, remedy: error.remedy });
        const summary = `The database refused the change to "${table}": ${messageOf(error.cause)}`;
        throw new PhenomineError('E_SCHEMA', summary, { at, cause: error });
      }
    };
    return connection.watch(run());
  }
}

function record(define: Define): TableChange[] {
  const changes: TableChange[] = [];
  if (isPromise(define(new Blueprint(changes)))) {
    throw new SchemaRefusal(
      'The function that defines a table cannot be async.',
      'Await what it needs before the call.',
    );
  }
  checkColumns(addedColumns(changes));
  return changes;
}

/** The schema of the default connection. In a migration, it is that of the migration's connection. */
export const Schema = new SchemaBuilder(() => connectionsOf().get());
