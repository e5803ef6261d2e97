import type { Scope } from '../../container/index.js';
import type { Result, Statement } from '../dialects/index.js';
import type { ConnectionSession } from './connection-session.js';
import type { Connection } from './connection.js';

/** Stands between a statement and the database. `send` lets it through, or runs another on the same handle. */
export type Interceptor = (
  statement: Statement,
  connection: Connection,
  send: (statement?: Statement) => Promise<Result>,
  inTransaction: boolean,
) => Promise<Result>;

/** Is told of each statement as it is sent. */
export type QueryListener = (sql: string) => void;

/** What async context carries for the database. */
export interface DatabaseContext {
  readonly defaultName?: string;
  /** By the name of the connection, the latest last. */
  readonly sessions?: ReadonlyMap<string, Joined>;
  readonly intercept?: Interceptor;
  readonly replace?: (connection: Connection) => Connection;
  readonly pretending?: boolean;
  readonly isQueryListenerOff?: boolean;
}

export interface Joined {
  readonly session: ConnectionSession;
  /** Set where no callback bounds the joining. It then holds for that request only, and only until the session ends. */
  readonly adoptedIn?: Scope | undefined;
}
