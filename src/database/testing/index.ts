export { claimDatabase, claimTestDatabases } from './test-databases.js';
export { TestTables } from './test-tables.js';
