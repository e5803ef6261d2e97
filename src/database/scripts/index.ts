// What migrations and seeders share: they are classes in files, each run once, under a lock, and recorded in a ledger.
export { Ledger } from './ledger.js';
export { withLocks, type Waiting } from './lock.js';
export { loadScripts, scriptFailure, type Script } from './script-files.js';
