import type { Scope } from '../../container/index.js';
import type { Result, Statement } from '../dialects/index.js';
import type { ConnectionSession } from './connection-session.js';
import type { Connection } from './connection.js';

/** Intercepts a statement before it is sent. `send` sends that statement, or another one on the same handle. */
export type Interceptor = (
  statement: Statement,
  connection: Connection,
  send: (statement?: Statement) => Promise<Result>,
  inTransaction: boolean,
) => Promise<Result>;

/** What async context carries for the database. */
export interface DatabaseContext {
  readonly defaultName?: string;
  /** The sessions that statements join, by connection name. The one entered last comes last. */
  readonly sessions?: ReadonlyMap<string, JoinedSession>;
  readonly intercept?: Interceptor;
  readonly replace?: (connection: Connection) => Connection;
  /** Returns the connection that runs a connection's statements, even if that one was obtained outside this context. */
  readonly redirect?: ((connection: Connection) => Connection) | undefined;
  readonly pretending?: boolean;
  readonly isQueryListenerOff?: boolean | undefined;
}

export interface JoinedSession {
  readonly session: ConnectionSession;
  /** Set for an adopted session, which applies only in this scope and only until the session ends. */
  readonly adoptedIn?: Scope | undefined;
}
