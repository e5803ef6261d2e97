// Runs one change of `Schema` whole or not at all, and reports its failure with the caller's file and line.
import { captureOrigin, messageOf, PhenomineError, type Origin } from '../../support/index.js';
import { ForeignKeyViolationError, QueryError, UniqueViolationError, type Connection } from '../connection/index.js';
import { SchemaRefusal } from '../dialects/index.js';
import { tableName } from './names.js';

export interface SchemaChange {
  readonly run: () => Promise<void>;
  /** Whether the change builds indexes concurrently, and does nothing else. */
  readonly isConcurrent?: boolean;
}

/** Queues on the connection before its first `await`, so that calls run in the order written. */
export function runChange(
  connection: Connection,
  table: string,
  prepare: (table: string) => SchemaChange,
): Promise<void> {
  const origin = captureOrigin();
  const run = async (): Promise<void> => {
    try {
      await atomically(connection, prepare(tableName(connection, table)));
    } catch (error) {
      throw toSchemaError(error, table, origin());
    }
  };
  return connection.watch(run());
}

function atomically(connection: Connection, { run, isConcurrent }: SchemaChange): Promise<void> {
  const { schema, transactions } = connection.dialect;
  if (isConcurrent && schema.indexesOutsideTransaction) {
    if (!connection.current?.depth) return connection.session(run);
    throw new SchemaRefusal(
      `On "${connection.name}", an index cannot be built concurrently inside a transaction.`,
      'Give it a migration of its own, with `transaction = false`.',
    );
  }
  if (transactions.coversSchema) return connection.transaction(run);
  // The migrator and the seeders intercept each statement, and handle the implicit commit themselves.
  if (!connection.current?.depth || connection.intercepted) return connection.session(run);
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
