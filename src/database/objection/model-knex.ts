import type { Knex } from 'knex';
import { captureOrigin, isPromise, PhenomineError } from '../../support/index.js';
import { connectionsOf, type Connection } from '../connection/index.js';
import { copyKnex } from '../dialects/index.js';
import { writeAndRun, Writer } from '../query/index.js';
import { fittedWrite } from './coerced-write.js';
import { timeConditionSql } from './time-conditions.js';

const made = new WeakMap<Connection, Knex>();

/** The connection's knex, except that its transactions are those of `DB` and its values are fitted to their columns. */
export function modelKnex(connection: Connection): Knex {
  let knex = made.get(connection);
  if (!knex) made.set(connection, (knex = create(connection)));
  return knex;
}

function create(connection: Connection): Knex {
  return copyKnex(connection.knex, {
    aroundLease: (lease) => connection.joined(lease),
    aroundWrite: (parts, run) => fittedWrite(connection, parts, run),
    conditions: connection.dialect.queries.times && {
      rewrite: (condition) => timeConditionSql(new Writer(connection), condition),
      // Writing the query once shows which tables' columns must be read first.
      prepare: (rehearse, run) =>
        writeAndRun(connection, (writer) => rehearse((condition) => timeConditionSql(writer, condition)), run),
    },
    transaction: (work, options) => transact(connection, work, options),
  });
}

/**
 * It ends with what `work` returns. Only a `work` that takes `trx` and returns nothing, as that of `startTransaction()`
 * does, is left to call `commit` or `rollback`. knex waits after any result but a promise, for ever and with its locks.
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
  // In knex, a rollback that gives no reason is no failure.
  return connection.watch(outcome.catch((error: unknown) => (wasRolledBack ? undefined : Promise.reject(error))));
}

function endedError(): PhenomineError {
  return new PhenomineError('E_TRANSACTION_ENDED', 'This transaction has already ended, so commit() saved nothing.', {
    remedy: 'Call commit() once, and not after rollback() or after the request has ended.',
  });
}
