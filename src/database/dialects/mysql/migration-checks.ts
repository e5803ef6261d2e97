import type { CheckDialect, Runner } from '../contract/checks.js';
import { outlineOf } from '../sql-outline.js';
import { identifier } from './columns.js';
import { definitions, snapshot } from './snapshot.js';

/** Statements about the server or a whole database, and dynamic SQL, whose text cannot be read beforehand. */
const ESCAPES = [
  /^(use|grant|revoke|flush|reset|purge|install|uninstall|kill|shutdown|restart|change|stop|clone)\b/,
  /\b(create( or replace)?|drop|rename|alter) (database|schema|user|role|server|tablespace|instance)\b(?! (default|character|charset|collate)\b)/,
  /^set (password|default role)\b|^set (.*, )?(global|persist\w*) |@ @ (global|persist\w*)\.\w+ (: )?=/,
  /\binto (outfile|dumpfile)\b|\bprepare \S+ from\b|^(execute|deallocate|drop prepare)\b|\bexecute immediate\b/,
];

const DATABASES = `select schema_name as name from information_schema.schemata
  where schema_name not in (database(), 'information_schema')`;
const OWN_DATABASE = 'select quote(database()) as name';
const COLUMNS = `select concat(table_name, '.', column_name) as name from information_schema.columns
  where table_schema = database() union select concat(table_name, '.*') from information_schema.tables where table_schema = database()`;

const TABLE_NAME = /(?:`(?:[^`]|``)*`|[^\s`])+/.source;
const ALTER_TABLE = new RegExp(
  String.raw`\balter\s+(?:(?:online|ignore)\s+)*table\s+(?:if\s+exists\s+)?${TABLE_NAME}`,
  'i',
);

async function selectNames(db: Runner, sql: string): Promise<string[]> {
  return (await db.execute({ sql })).rows.map(({ name }) => String(name).toLowerCase());
}

/** Returns forms of a schema change that the server refuses unless writers can go on. Undefined for other statements. */
function onlineForms(sql: string): string[] | undefined {
  const { text } = outlineOf(sql, 'mysql');
  const isIndex = /^create (or replace )?(\w+ )?index /.test(text);
  if (!isIndex && !/^alter (online |ignore )*table /.test(text)) return undefined;
  if (/\block (= )?(shared|exclusive)\b/.test(text)) return [];
  if (/\block (= )?none\b|\balgorithm (= )?instant\b/.test(text)) return [sql];
  if (isIndex) return [`${sql.replace(/[\s;]+$/, '')}\nlock = none`];
  // A change that touches no row, such as renaming the table, may refuse LOCK = NONE.
  const clauses = /\balgorithm\b/.test(text) ? ['lock = none'] : ['algorithm = instant', 'lock = none'];
  return clauses.map((clause) => sql.replace(ALTER_TABLE, `$& ${clause},`));
}

export const mysqlChecks: CheckDialect = {
  snapshot,
  definitions,

  async scratchSettings(real) {
    const sql = `select concat('character set ', default_character_set_name, ' collate ', default_collation_name) as name
      from information_schema.schemata where schema_name = database()`;
    return { options: (await selectNames(real, sql)).join(''), setUp: [] };
  },

  grantSql: (user, prefix) =>
    `grant all on ${identifier(`${prefix.replaceAll('_', '\\_')}%`)}.* to ${identifier(user)}`,

  async escapes(db, sql) {
    const { text, quoted } = outlineOf(sql, 'mysql');
    // In ALTER TABLE, `drop role` is about a column.
    if (!text.startsWith('alter table ') && ESCAPES.some((pattern) => pattern.test(text))) return true;
    // `Schema` looks a table of another database up before it changes it, and would act on what is really there.
    const schema = /\btable_schema = '(\d+)'/.exec(text)?.[1];
    if (schema !== undefined && quoted[Number(schema)]!.toLowerCase() !== (await selectNames(db, OWN_DATABASE))[0])
      return true;
    const unquote = (name: string): string =>
      name[0] === '"' ? quoted[Number(name.slice(1, -1))]!.toLowerCase() : name;
    const paths = text.split(' ').flatMap((token) => (token.includes('.') ? [token.split('.').map(unquote)] : []));
    if (paths.every(([first]) => first === 'information_schema')) return false;
    const databases = await selectNames(db, DATABASES);
    const suspects = paths.filter(([first]) => databases.includes(first!));
    // A table may have the name of a database, and then `shop.id` is one of its columns.
    const columns = suspects.length > 0 ? await selectNames(db, COLUMNS) : [];
    return suspects.some((path) => !columns.includes(path.join('.')));
  },

  // Which changes let writers go on differs between versions, so the server itself is asked.
  async run(db, statement) {
    const forms = onlineForms(statement.sql);
    for (const sql of forms ?? []) {
      const result = await db.execute({ ...statement, sql }).catch(() => undefined);
      if (result) return result;
    }
    return { ...(await db.execute(statement)), blockedWriters: forms !== undefined };
  },

  // An ordinary index never blocks by itself, so another part of its statement is to blame.
  blocksWriters: ({ kind, traits }, { isRewritten }) =>
    isRewritten && (kind !== 'index' || /^(FULLTEXT|SPATIAL)/.test(traits['definition']!)),

  safeSteps: ({ kind }) =>
    kind === 'foreign key'
      ? [
          'Find the rows that have no parent, and correct or delete them. The next step does not look for them.',
          "Add the key between DB.raw('set foreign_key_checks = 0') and DB.raw('set foreign_key_checks = 1'), so that the table is not copied.",
        ]
      : undefined,
};
