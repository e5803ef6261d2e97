import { Config } from '../config/index.js';
import type { Container } from '../container/index.js';
import { splitName } from './dialects/index.js';

/** The settings that can give one of the framework's tables a name that does not start with `phenomine_`. */
const TABLE_SETTINGS = ['session.table', 'queue.table', 'auth.tokens.table'];
/** The framework's own tables, and those that knex leaves in a project that was adopted. */
const OWN_TABLE = /^(phenomine_.*|seeders|knex_migrations(_lock)?)$/;

/** Returns a test for the tables that the framework makes by itself, when it first needs them. */
export function internalTablesOf(container: Container): (table: string) => boolean {
  const configured = TABLE_SETTINGS.map((setting) => container.make(Config).get(setting, ''));
  return (name) => {
    const { table } = splitName(name);
    return OWN_TABLE.test(table) || configured.includes(table);
  };
}
