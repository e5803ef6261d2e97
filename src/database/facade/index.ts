export { DB, type Database } from './db.js';
export { TransactionContext } from './transaction-context.js';
