import { Config, Environment, matchWord, mergeSettings, settingError, timeLimit } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { captureOrigin, didYouMean, isPlainObject, ErrorCollector } from '../../support/index.js';
import { DRIVER_DEFAULTS, type ConnectionSettings } from '../dialects/index.js';

/** What `config/database.ts` exports. */
export interface DatabaseConfig {
  /** The connection used where none is named. The first one by default. */
  default?: string | undefined;
  connections: Record<string, ConnectionSettings>;
}

export interface DatabaseSettings {
  readonly default: string;
  readonly connections: ReadonlyMap<string, ConnectionSettings>;
}

const REQUEST_STATEMENT_TIMEOUT = 30_000;
/** A name that needs no quotes on any engine, leaves room for its index's name, and is no other history's. */
const HISTORY_NAME = /^(?!(seeders|knex_migrations)$)[a-z_][a-z\d_]{0,39}$/;
/** Only the types of these values matter. */
const KNEX_OPTIONS = { knexMigrationsConfig: { client: '', wrapIdentifier() {}, postProcessResponse() {} } };
const TIME_LIMITS = ['statementTimeout', 'requestStatementTimeout', 'healthCheckInterval'];

/** Types and checks `config/database.ts`. It opens nothing. */
export function defineDatabase(config: DatabaseConfig): DatabaseConfig {
  // Checked as the file loads, so that an invalid setting stops the boot and not the first query.
  parse(config, captureOrigin()()?.file ?? '');
  return config;
}

/** An application without `config/database.ts` has one SQLite connection. */
export function databaseSettings(container: Container): DatabaseSettings {
  const config = container.make(Config);
  const file = config.fileOf('database');
  const hasNewDefaults = config.since('0.2');
  if (file) return parse(config.get('database') as object, file, hasNewDefaults);
  const environment = container.make(Environment);
  const sqlite = { driver: 'sqlite', database: environment.get('DB_DATABASE') };
  return parse({ default: environment.get('DB_CONNECTION'), connections: { sqlite } }, file, hasNewDefaults);
}

export function connectionRemedy(name: string, known: readonly string[]): string {
  return didYouMean(name, known) ?? `Add it to config/database.ts, or use one of: ${known.join(', ')}.`;
}

function parse(values: object, file: string, hasNewDefaults: boolean = false): DatabaseSettings {
  const forRequests = hasNewDefaults ? REQUEST_STATEMENT_TIMEOUT : 0;
  const errors = new ErrorCollector();
  const refuse = (summary: string, key: string, remedy: string): void =>
    errors.add(settingError('E_CONFIG_VALUE', summary, file, key, remedy));
  const top = mergeSettings({ default: '', connections: {} }, values, { file, prefix: 'database.', errors });
  errors.throwIfAny();
  top.default = matchWord(top.default, Object.keys(top.connections));

  const connections = new Map<string, ConnectionSettings>();
  const drivers = Object.keys(DRIVER_DEFAULTS);
  for (const [name, entry] of Object.entries<unknown>(top.connections)) {
    const driver =
      isPlainObject(entry) && typeof entry['driver'] === 'string' ? matchWord(entry['driver'], drivers) : undefined;
    if (driver === undefined || !drivers.includes(driver)) {
      const problem = driver === undefined ? 'names no driver' : `has the unknown driver "${driver}"`;
      const remedy = didYouMean(driver ?? '', drivers) ?? `Set "driver" to one of: ${drivers.join(', ')}.`;
      refuse(`The connection "${name}" ${problem}.`, name, remedy);
      continue;
    }
    const defaults: ConnectionSettings = { ...DRIVER_DEFAULTS[driver as keyof typeof DRIVER_DEFAULTS] };
    defaults.refusesInvalidBounds = hasNewDefaults;
    if ('keepsOtherSchemas' in defaults) defaults.keepsOtherSchemas = hasNewDefaults;
    if ('retriesTableLocks' in defaults) defaults.retriesTableLocks = hasNewDefaults;
    const prefix = `database.connections.${name}.`;
    const settings = mergeSettings(defaults, { ...(entry as object), driver }, { file, prefix, errors });
    if (defaults.database && !settings.database?.trim()) {
      refuse(`"${prefix}database" is empty.`, name, `Give a path, such as ${defaults.database}.`);
    }
    if ('poolSize' in settings && !(Number.isInteger(settings.poolSize) && settings.poolSize! > 0)) {
      refuse(`"${prefix}poolSize" is ${settings.poolSize}.`, 'poolSize', 'Give a whole number, 1 or more.');
    }
    if (!HISTORY_NAME.test(settings.migrationsTable!)) {
      const remedy = 'Give up to 40 lower-case letters, digits and underscores, such as phenomine_migrations.';
      refuse(
        `"${prefix}migrationsTable" cannot be ${JSON.stringify(settings.migrationsTable)}.`,
        'migrationsTable',
        remedy,
      );
    }
    mergeSettings(KNEX_OPTIONS, { knexMigrationsConfig: settings.knexMigrationsConfig }, { file, prefix, errors });
    for (const key of TIME_LIMITS) {
      const value = Reflect.get(settings, key) as number | undefined;
      const remedy = value !== undefined && value !== 0 && timeLimit(30_000)(value);
      if (remedy) refuse(`"${prefix}${key}" is ${value}.`, key, `${remedy} 0 turns it off.`);
    }
    const given = entry as ConnectionSettings;
    // A `statementTimeout` of 0 is the default, so it does not turn off the limit for requests.
    settings.requestStatementTimeout = given.requestStatementTimeout ?? (settings.statementTimeout || forRequests);
    connections.set(name, settings);
  }

  const names = Object.keys(top.connections);
  if (names.length === 0) {
    refuse('There are no database connections.', 'connections', "Write: connections: { sqlite: { driver: 'sqlite' } }");
  } else if (top.default && !names.includes(top.default)) {
    refuse(`The default connection "${top.default}" is not defined.`, 'default', connectionRemedy(top.default, names));
  }
  errors.throwIfAny();
  return { default: top.default || names[0]!, connections };
}
