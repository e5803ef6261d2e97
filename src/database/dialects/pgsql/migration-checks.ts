import type { CheckDialect } from '../contract/checks.js';
import { outlineOf } from '../sql-outline.js';
import { safeSteps } from './safe-steps.js';
import { quoteName } from './search-path.js';
import { definitions, snapshot } from './snapshot.js';

/** Statements about what all of a server's databases share, and ways to reach other databases or the server's files. */
const ESCAPES = [
  /\b(create|alter|drop|comment on) (database|role|user|group|tablespace|subscription|system)\b/,
  /\b(drop|reassign) owned\b|\bdblink\w* \(|\bcopy [^;]*\b(to '|program ')/,
  /(^|; |\b(begin|then|else|loop) )(grant|revoke) (?![^;]* on (?!(database|tablespace|parameter) ))/,
];

function escapes(sql: string): boolean {
  const { text, quoted } = outlineOf(sql, 'pgsql');
  // In ALTER TABLE, `drop role` is about a column.
  if (ESCAPES.some((pattern) => pattern.test(text.replace(/\balter table [^;]*/g, '')))) return true;
  // A routine's body, and what it passes to EXECUTE, are strings.
  const strings = /\b(do|execute|function|procedure)\b/.test(text) ? quoted : [];
  return strings.some((string) => escapes(/^(?:e?(')|(\$\w*\$))([^]*)\1\2$/i.exec(string)?.[3] ?? ''));
}

// The columns for other locale providers than libc differ between versions, so the row is read as JSON.
const OPTIONS = `select format('template template0 encoding %L lc_collate %L lc_ctype %L', pg_encoding_to_char(encoding), datcollate, datctype)
    || case json ->> 'datlocprovider'
      when 'i' then format(' locale_provider icu icu_locale %L', coalesce(json ->> 'datlocale', json ->> 'daticulocale'))
      when 'b' then format(' locale_provider builtin builtin_locale %L', json ->> 'datlocale') else '' end as sql
  from pg_database d, to_jsonb(d) json where datname = current_database()`;

const SET_UP = `select sql from (
    select 0, format('create schema if not exists %I', nspname) from pg_namespace n
      where nspname !~ '^pg_' and (nspname = any (current_schemas(false)) or n.oid in (select extnamespace from pg_extension))
    union all
    select 1, format('create extension if not exists %I schema %s cascade', extname, extnamespace::regnamespace) from pg_extension
    union all
    select 1, 'do $$ begin execute format(''alter database %I set synchronous_commit = off'', current_database()); end $$'
    union all
    select 2 + (setrole <> 0)::int, format('do %L', format('begin execute format(%L, current_database(), %L); end',
        'alter database %I set search_path to %s', substr(setting, 13)))
      from pg_db_role_setting join pg_database d on d.oid = setdatabase, unnest(setconfig) setting
      where datname = current_database() and setting like 'search_path=%'
        and setrole in (0, (select oid from pg_roles where rolname = session_user))
  ) steps (position, sql) order by position`;

export const pgsqlChecks: CheckDialect = {
  snapshot,
  definitions,

  async scratchSettings(real) {
    const select = async (sql: string): Promise<string[]> =>
      (await real.execute({ sql })).rows.map((row) => row['sql'] as string);
    return { options: (await select(OPTIONS)).join(''), setUp: await select(SET_UP) };
  },

  grantSql: (user) => `alter role ${quoteName(user)} createdb`,

  escapes: async (_db, sql) => escapes(sql),

  // The scratch database starts with the real one's extensions, among them those that a migration has created.
  run: (db, statement) =>
    db.execute({
      ...statement,
      sql: statement.sql.replace(/\bcreate\s+extension\s+(?!\s|if\s)/gi, '$&if not exists '),
    }),

  provesNotNull({ name }, objects) {
    const proofs = [name, quoteName(name)].map((column) => `CHECK (${column} IS NOT NULL)`);
    return objects.some(({ traits }) => traits['valid'] !== 'false' && proofs.includes(traits['definition']!));
  },

  blocksWriters({ kind, traits }, { statements }) {
    if (kind === 'check' || kind === 'foreign key') return traits['valid'] !== 'false';
    return !statements.some((sql) => /\bconcurrently\b/.test(outlineOf(sql, 'pgsql').text));
  },

  safeSteps,
};
