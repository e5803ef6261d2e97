export type { Finding } from './findings.js';
export { checkMigrations } from './check-migrations.js';
