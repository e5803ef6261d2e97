export type { Connection } from './connection.js';
export { connectionsOf, type Connections } from './connections.js';
export type { Interceptor } from './database-context.js';
export { defineDatabase } from './database-config.js';
export {
  ConnectionError,
  DeadlockError,
  ForeignKeyViolationError,
  openFailure,
  QueryError,
  StatementTimeoutError,
  UniqueViolationError,
} from './errors.js';
export type { ManualControl, ConnectionSession } from './connection-session.js';
export type { QueryEvent, QueryListener } from './query-listeners.js';
export { SharedRead } from './shared-read.js';
export { openUnpooled } from './unpooled-handle.js';
