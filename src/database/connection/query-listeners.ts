import { AsyncLocalStorage } from 'node:async_hooks';
import type { Container } from '../../container/index.js';
import { loggerOf } from '../../log/index.js';
import { PhenomineError } from '../../support/index.js';
import type { Result, RoutedKnex, Statement } from '../dialects/index.js';
import type { DatabaseContext } from './database-context.js';

/** A statement that has ended, as `DB.listen()` reports it. */
export interface QueryEvent {
  /** The SQL with the engine's own placeholders, such as PostgreSQL's `$1`. */
  readonly sql: string;
  readonly bindings: readonly unknown[];
  /** Milliseconds since the statement was sent. The wait for a free connection is not counted. */
  readonly duration: number;
  /** The connection's name in `config/database.ts`. */
  readonly connection: string;
  /** Present only if the statement failed. */
  readonly error?: Error;
}

export type QueryListener = (event: QueryEvent) => unknown;

/** How a statement ended. A stream that succeeded has no result. */
interface Outcome {
  readonly result?: Result;
  readonly error?: Error | undefined;
}

interface Subscription {
  readonly listener: QueryListener;
  /** Undefined for every connection. */
  readonly connection: string | undefined;
}

/** Reports one application's statements to its query listeners, and to those of each connection's knex. */
export class QueryListeners {
  readonly #subscriptions = new Set<Subscription>();
  /** For the testing kit, which lists statements in the order that they were sent, whether or not they have ended. */
  onSend: ((sql: string) => void) | undefined;

  constructor(
    private readonly container: Container,
    private readonly context: AsyncLocalStorage<DatabaseContext>,
  ) {}

  /** Returns a function that removes the listener. */
  add(listener: QueryListener, connection?: string): () => void {
    if (typeof listener !== 'function') {
      const given = (listener as unknown) === null ? 'null' : typeof listener;
      throw new PhenomineError('E_INVALID_LISTENER', `DB.listen() needs a function, but was given ${given}.`, {
        remedy: 'Pass one, such as DB.listen(({ sql, duration }) => console.log(sql, duration)).',
      });
    }
    const subscription = { listener, connection };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  isAnyoneListening(knex: RoutedKnex | undefined): boolean {
    return this.#subscriptions.size > 0 || this.onSend !== undefined || knex?.hasListeners() === true;
  }

  /** Call it just before a statement is sent. If anyone listens, returns a function to call when the statement ends. */
  start(
    connection: string,
    handle: unknown,
    statement: Statement,
    knex: RoutedKnex | undefined,
  ): ((outcome: Outcome) => void) | undefined {
    if (!this.isAnyoneListening(knex) || this.context.getStore()?.isQueryListenerOff) return undefined;
    this.onSend?.(statement.sql);
    const subscriptions = [...this.#subscriptions].filter((each) => (each.connection ?? connection) === connection);
    if (subscriptions.length === 0 && !knex?.hasListeners()) return undefined;

    const call = this.#isolatedCaller();
    const endKnexEvents = knex?.hasListeners() ? knex.raiseEvents(handle, statement, call) : undefined;
    const sentAt = performance.now();
    return (outcome) => {
      const duration = performance.now() - sentAt;
      const { sql, bindings = [] } = statement;
      const { error } = outcome;
      endKnexEvents?.(outcome);
      for (const subscription of subscriptions) {
        if (!this.#subscriptions.has(subscription)) continue;
        const { listener } = subscription;
        call(() => listener({ sql, bindings: [...bindings], duration, connection, ...(error && { error }) }));
      }
    };
  }

  /**
   * Returns a function that runs a listener in the present async context, but outside its sessions: a listener's query
   * could otherwise fail the transaction. That query is not reported, since the listener would run it again for ever.
   */
  #isolatedCaller(): (listen: () => unknown) => void {
    // In a dry run, a listener must not write to the real database either.
    const { replace } = this.context.getStore() ?? {};
    const inContext = this.context.run({ ...(replace && { replace }), isQueryListenerOff: true }, () =>
      AsyncLocalStorage.snapshot(),
    );
    return (listen) => void inContext(logFailure, listen, this.container);
  }
}

/** Returns a promise that settles as `running` does, once `end` has been told how. */
export async function reportOutcome(running: Promise<Result>, end: (outcome: Outcome) => void): Promise<Result> {
  const result = await running.catch((error: Error) => {
    end({ error });
    throw error;
  });
  end({ result });
  return result;
}

/** Takes the container because a listener may reject after its application has closed, when `Log` would throw. */
async function logFailure(listen: () => unknown, container: Container): Promise<void> {
  try {
    await listen();
  } catch (error) {
    loggerOf(container).error({ err: error }, 'A query listener failed. The statement is not affected.');
  }
}
