import type { Knex } from 'knex';
import { connectionsOf, QueryError, type Connection } from '../connection/index.js';
import { migrationKnex, type Executor } from '../dialects/index.js';
import { kindOf } from '../runner/index.js';
import { Migration } from './migration.js';

/** What a knex migration file exports. */
interface KnexExports {
  up(knex: Knex): unknown;
  down?(knex: Knex): unknown;
  readonly config?: Readonly<Record<string, unknown>>;
}

/** Returns undefined unless the module, or its default export, has the function `up`. */
export function knexMigrationFrom(module: Readonly<Record<string, unknown>>, source: string): Migration | undefined {
  const exports = [module, module['default']].find((each) => typeof Object(each).up === 'function');
  return exports ? new KnexMigration(exports as KnexExports, source) : undefined;
}

/** Presents a knex migration file as a `Migration`. */
export class KnexMigration extends Migration {
  readonly #exports: KnexExports;
  readonly #source: string;
  #hasReturned = false;

  constructor(exports: KnexExports, source: string) {
    super();
    this.#exports = exports;
    this.#source = source;
    const { connection, transaction, acknowledged } = exports.config ?? {};
    if (typeof connection === 'string') this.connection = connection;
    if (typeof transaction === 'boolean') this.transaction = transaction;
    if (typeof acknowledged === 'string') this.acknowledged = acknowledged;
    if (typeof exports.down === 'function') this.down = () => this.#call('down');
  }

  /** Whether the latest call has returned. Nothing would handle the error of a query that it left running. */
  get hasReturned(): boolean {
    return this.#hasReturned;
  }

  up(): Promise<void> {
    return this.#call('up');
  }

  async #call(direction: 'up' | 'down'): Promise<void> {
    const unpinned = connectionsOf().get();
    const connection = unpinned.pinnedTo(unpinned.current);
    const { target, dialect, current } = connection;
    // The migration may test the code of the driver's error. If it lets that error through, ours says more.
    const originals = new Map<unknown, QueryError>();
    const { knex, finish } = migrationKnex({
      target,
      driver: dialect.driver,
      db: executorOf(connection),
      inTransaction: current!.depth > 0,
      source: this.#source,
      translateError(error) {
        if (!(error instanceof QueryError)) return error;
        originals.set(error.cause, error);
        return error.cause;
      },
    });
    try {
      this.#hasReturned = false;
      await this.#exports[direction]!(knex);
      this.#hasReturned = true;
      await finish();
    } catch (error) {
      // The history could not be written in a transaction that nobody will commit.
      if (current!.depth === 0 && dialect.transactions.state(current!.handle) !== 'none')
        await connection.execute({ sql: 'rollback' });
      throw originals.get(error) ?? error;
    }
  }
}

/** A session refuses statements once its transaction has failed, so a return to knex's savepoint goes around it. */
function executorOf(connection: Connection): Executor {
  return {
    transaction: (work) => connection.transaction(work),
    session: (work) => connection.session(work),
    async execute(statement) {
      const { handle } = connection.current!;
      if (connection.dialect.transactions.state(handle) !== 'failed' || kindOf(statement.sql) !== 'rollback-to')
        return connection.execute(statement);
      return { rows: [], affected: 0, native: await connection.knex.raw(statement.sql).connection(handle) };
    },
  };
}
