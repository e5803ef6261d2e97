export { claimDatabase, claimTestDatabases, databaseOf } from './test-databases.js';
export { TestTables } from './test-tables.js';
