export type { Connection } from './connection.js';
export { connectionsOf, type Connections } from './connections.js';
export { defineDatabase, type DatabaseConfig } from './database-config.js';
export { openFailure, QueryError } from './errors.js';
