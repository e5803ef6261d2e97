import type { Knex } from 'knex';
import { captureOrigin, isPromise, PhenomineError } from '../../support/index.js';
import { connectionsOf, type Connection } from '../connection/index.js';
import { copyKnex } from '../dialects/index.js';
import { writeAndRun, Writer } from '../query/index.js';
import { coercedWrite } from './coerced-write.js';
import { timeConditionSql } from './time-conditions.js';

const knexByConnection = new WeakMap<Connection, Knex>();

/** Returns a copy of the connection's knex that uses `DB`'s transactions and coerces values to their columns' types. */
export function modelKnex(connection: Connection): Knex {
  let knex = knexByConnection.get(connection);
  if (!knex) {
    knex = create(connection);
    knexByConnection.set(connection, knex);
  }
  return knex;
}

function create(connection: Connection): Knex {
  return copyKnex(connection.knex, {
    aroundLease: (lease) => connection.joined(lease),
    aroundWrite: (parts, run) => coercedWrite(connection, parts, run),
    conditions: connection.dialect.queries.times && {
      rewrite: (condition) => timeConditionSql(new Writer(connection), condition),
      // Compiling the query once shows which tables' columns must be read first.
      prepare: (compile, run) =>
        writeAndRun(connection, (writer) => compile((condition) => timeConditionSql(writer, condition)), run),
    },
    transaction: (work, options) => transact(connection, work, options),
  });
}

/**
 * Runs a model's transaction, which ends when `work` does. Only a `work` that takes `trx` and returns `undefined`, as
 * in `startTransaction()`, must call `commit` or `rollback` itself. knex's own transaction would stay open for ever,
 * with its locks, whenever `work` returned anything but a promise.
 */
function transact(
  connection: Connection,
  work: (trx: Knex) => unknown,
  options: Knex.TransactionConfig,
): Promise<unknown> {
  if (options.isolationLevel !== undefined || options.readOnly) {
    throw new PhenomineError('E_KNEX_TRANSACTION', "A model's transaction takes no isolationLevel or readOnly.", {
      remedy: 'Use DB.knex().transaction(), outside any other transaction, and pass its trx to each query.',
    });
  }
  const origin = captureOrigin();
  let wasRolledBack = false;
  const outcome: Promise<unknown> = connection.transaction(
    () =>
      new Promise((commit, reject) => {
        const session = connection.current!;
        const trx = Object.assign(create(connection.pinnedTo(session)), {
          isTransaction: true,
          isCompleted: () => session.ended,
          async commit(value?: unknown): Promise<void> {
            if (session.ended) throw endedError();
            commit(value);
            await outcome;
          },
          async rollback(error?: unknown): Promise<void> {
            wasRolledBack ||= error === undefined && !session.ended;
            reject(error);
            await outcome.catch(() => {});
          },
        });
        const result = work(trx);
        if (isPromise(result)) return void result.then(commit, reject);
        if (result !== undefined || work.length === 0) return commit(result);
        connectionsOf().leaveOpen({
          session,
          outcome,
          origin,
          commit: () => trx.commit(),
          rollBack: () => trx.rollback(),
        });
      }),
  );
  // In knex, `rollback()` without an error resolves the transaction's promise.
  return connection.watch(outcome.catch((error: unknown) => (wasRolledBack ? undefined : Promise.reject(error))));
}

function endedError(): PhenomineError {
  return new PhenomineError('E_TRANSACTION_ENDED', 'This transaction has already ended, so commit() saved nothing.', {
    remedy: 'Call commit() once, and not after rollback() or after the request has ended.',
  });
}
