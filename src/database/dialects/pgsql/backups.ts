import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { clientProgram, tlsFiles } from '../client-program.js';
import type { BackupDialect, BackupJob } from '../contract/backups.js';
import { selectNames } from '../schema-sql.js';
import { CONNECT_TIMEOUT_MS, serverAddress } from '../server-address.js';
import { dropStatements } from './maintenance.js';

const PACKAGE = 'postgresql-client';

/** Entries of a dump that only an object's owner may run, which the application's user seldom is. */
const OWNER_ONLY = /^.* (COMMENT - (EXTENSION|SCHEMA public)|SCHEMA - public) .*\n/gm;
const OUTSIDE_OWN_SCHEMA = /^DROP (SCHEMA|PUBLICATION|EVENT TRIGGER) IF EXISTS .*(?=;$)/gm;

/** The user's other schemas. A dump does not name one that a later migration made. */
const FURTHER_SCHEMAS = `select quote_ident(nspname) as name from pg_namespace n
  where pg_get_userbyid(nspowner) = current_user and nspname is distinct from current_schema()
    and nspname !~ '^(pg_|information_schema$|public$)'
    and not exists (select from pg_depend where classid = n.tableoid and objid = n.oid and deptype = 'e')`;

/** The password goes in the environment, where other users cannot see it as they can a command line. */
function environment({ target, scratch }: BackupJob): Record<string, string | undefined> {
  const { host, port, database, username, password, parameters } = serverAddress(target);
  const ssl = (target.settings['ssl'] as object | boolean | undefined) ?? parameters.get('ssl') === 'true';
  const tls = ssl ? tlsFiles(ssl, scratch) : undefined;
  const variables = {
    PGHOST: host,
    PGCLIENTENCODING: 'UTF8',
    PGPORT: String(port),
    PGDATABASE: database,
    PGUSER: username,
    PGPASSWORD: password,
    PGOPTIONS: parameters.get('options'),
    PGCONNECT_TIMEOUT: String(CONNECT_TIMEOUT_MS / 1000),
    PGSSLMODE:
      parameters.get('sslmode')?.replace('no-verify', 'require') ?? (tls && (tls.verify ? 'verify-full' : 'require')),
    PGSSLROOTCERT: parameters.get('sslrootcert') ?? tls?.ca,
    PGSSLCERT: parameters.get('sslcert') ?? tls?.cert,
    PGSSLKEY: parameters.get('sslkey') ?? tls?.key,
  };
  // A service's settings would beat these.
  return { ...Object.fromEntries(Object.entries(variables).filter(([, value]) => value)), PGSERVICE: undefined };
}

export const pgsqlBackups: BackupDialect = {
  restoresAtomically: true,

  async dump(job) {
    const args = ['--no-password', '--format=custom', `--file=${job.dump}`];
    await clientProgram(['pg_dump'], PACKAGE)(args, { env: environment(job) });
  },

  // pg_restore alone drops only what the dump names, and so would leave the tables of later migrations.
  async restore(job) {
    const [restore, psql] = [clientProgram(['pg_restore'], PACKAGE), clientProgram(['psql'], PACKAGE)];
    const file = (name: string): string => join(job.scratch, name);
    await restore(['--list', `--file=${file('list')}`, job.dump]);
    writeFileSync(file('list'), readFileSync(file('list'), 'utf8').replace(OWNER_ONLY, ''));
    const script = ['--no-owner', '--no-privileges', `--use-list=${file('list')}`, job.dump];
    await restore(['--clean', '--if-exists', '--schema-only', `--file=${file('schema.sql')}`, ...script]);
    await restore([`--file=${file('load.sql')}`, ...script]);

    const clear = [
      // A dump fills `public` without making it, whichever schema is the connection's.
      ...(await dropStatements(job.db, 'public')),
      ...(await selectNames(job.db, FURTHER_SCHEMAS)).map((name) => `drop schema if exists ${name} cascade`),
      ...(readFileSync(file('schema.sql'), 'utf8').match(OUTSIDE_OWN_SCHEMA) ?? []).map((drop) => `${drop} cascade`),
      'select lo_unlink(oid) from pg_largeobject_metadata',
    ];
    writeFileSync(file('clear.sql'), clear.join(';\n'));
    const args = ['--no-password', '--no-psqlrc', '--quiet', '--single-transaction', '--set=ON_ERROR_STOP=1'];
    await psql([...args, `--file=${file('clear.sql')}`, `--file=${file('load.sql')}`], { env: environment(job) });
  },
};
