// Reads an engine's own catalogue through its plain driver, as `{ table: { part: description } }`.
import Sqlite from 'better-sqlite3';
import mysql from 'mysql2/promise';
import pg from 'pg';

const doubled = (mark) => (name) => mark + name.replaceAll(mark, mark + mark) + mark;
const words = (...parts) => parts.filter(Boolean).join(' ');
const list = (rows, field) => `(${rows.map((row) => row[field]).join(' | ')})`;
const groups = (rows, ...fields) =>
  Map.groupBy(rows, (row) => JSON.stringify(fields.map((each) => row[each]))).values();

class Catalogue {
  tables = {};

  add(table, part, description) {
    this.tables[table] ??= {};
    const earlier = this.tables[table][part];
    this.tables[table][part] = earlier === undefined ? description : `${earlier} and ${description}`;
  }

  addColumn(table, name, description) {
    this.add(table, `column ${name}`, description);
    const { order } = this.tables[table];
    this.tables[table].order = order === undefined ? name : `${order} | ${name}`;
  }
}

const SQLITE_TOKEN = /x?'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|[\w$\P{ASCII}]+|[<>=!|]+|\S/giu;

function unquoted(token) {
  if (token[0] === '[') return token.slice(1, -1);
  return /^["'`]/.test(token) ? token.slice(1, -1).replaceAll(token[0] + token[0], token[0]) : token;
}

/** Parses SQL into tokens, with a nested list for each pair of parentheses. */
function parse(sql) {
  const open = [[]];
  for (const token of sql.match(SQLITE_TOKEN)) {
    if (token === '(') open.push([]);
    else if (token === ')') open.at(-2).push(open.pop());
    else open.at(-1).push(/^["'`[]/.test(token) ? token : token.toLowerCase());
  }
  return open[0];
}

/** Writes tokens with one kind of spacing, and one kind of quote around names. */
function spell(token) {
  if (Array.isArray(token)) return `(${token.map(spell).join(' ')})`;
  return /^["`[]/.test(token) ? doubled('"')(unquoted(token)) : token;
}

/** Finds what no pragma tells: the names of keys, checks, collations and AUTOINCREMENT. */
function readTableText(sql) {
  const body = parse(sql).find(Array.isArray);
  const found = { checks: [], foreignNames: [], columnWords: {} };
  const namesIn = (tokens) => tokens.filter((token) => token !== ',').map(unquoted);
  let start = 0;
  for (const [at, token] of body.entries()) {
    const name = body[at - 2] === 'constraint' ? unquoted(body[at - 1]) : '';
    const note = (text) => {
      const column = unquoted(body[start]);
      found.columnWords[column] = words(found.columnWords[column], text);
    };
    if (token === ',') start = at + 1;
    else if (token === 'check') found.checks.push({ name, clause: spell(body[at + 1]) });
    else if (token === 'collate') note(`collate ${unquoted(body[at + 1])}`);
    else if (token === 'primary') {
      found.primaryName = name;
      found.autoIncrement ||= body[at + 2]?.includes('autoincrement');
    } else if (token === 'autoincrement') found.autoIncrement = true;
    else if (token === 'foreign') found.foreignNames.push({ name, columns: namesIn(body[at + 2]) });
    else if (token === 'references' && body[at - 3] !== 'foreign') {
      found.foreignNames.push({ name, columns: [unquoted(body[start])] });
    }
  }
  return found;
}

function readSqliteTable(db, catalogue, { name: table, sql }) {
  const pragma = (name, subject, order) => db.prepare(`select * from pragma_${name}(?) order by ${order}`).all(subject);
  const text = readTableText(sql);
  const columns = pragma('table_xinfo', table, 'cid');
  for (const { name, type, notnull, dflt_value: fallback, pk } of columns) {
    const details = [notnull && 'not null', fallback !== null && `default ${fallback}`, text.columnWords[name]];
    catalogue.addColumn(
      table,
      name,
      words(type.toLowerCase(), ...details, pk && text.autoIncrement && 'autoincrement'),
    );
  }
  const key = columns.filter(({ pk }) => pk).sort((a, b) => a.pk - b.pk);
  const indexes = pragma('index_list', table, 'name');
  const isRowid = !indexes.some(({ origin }) => origin === 'pk');
  if (key.length > 0)
    catalogue.add(table, words('primary', text.primaryName), words(list(key, 'name'), isRowid && 'rowid'));
  for (const { name, unique, partial } of indexes.filter(({ origin }) => origin !== 'pk')) {
    const parts = pragma('index_info', name, 'seqno');
    catalogue.add(table, `index ${name}`, words(unique && 'unique', list(parts, 'name'), partial && 'partial'));
  }
  for (const rows of groups(pragma('foreign_key_list', table, 'id, seq'), 'id')) {
    const { table: parent, on_delete: onDelete, on_update: onUpdate } = rows[0];
    const named = text.foreignNames.find((each) => `(${each.columns.join(' | ')})` === list(rows, 'from'));
    const target = `references ${parent} ${list(rows, 'to')} on delete ${onDelete} on update ${onUpdate}`;
    catalogue.add(table, words('foreign', named?.name), `${list(rows, 'from')} ${target}`);
  }
  for (const { name, clause } of text.checks) catalogue.add(table, words('check', name), clause);
}

async function openSqlite({ database }) {
  const db = new Sqlite(database);
  db.pragma('foreign_keys = off');
  const tables = () =>
    db.prepare(`select * from sqlite_schema where type = 'table' and name not glob 'sqlite_*'`).all();
  const quote = doubled('"');
  return {
    engine: 'sqlite',
    version: db.prepare('select sqlite_version()').pluck().get(),
    quote,
    literal: doubled("'"),
    run: async (sql) => db.exec(sql),
    close: async () => db.close(),
    async clear() {
      for (const { name } of tables()) db.exec(`drop table ${quote(name)}`);
    },
    async read() {
      const catalogue = new Catalogue();
      for (const table of tables()) readSqliteTable(db, catalogue, table);
      return catalogue.tables;
    },
  };
}

const OWN_TABLE = `t.relnamespace = 'public'::regnamespace and t.relkind = 'r'`;
const PGSQL_COLUMNS = `select relname, attname, format_type(atttypid, atttypmod) as type, attnotnull, attidentity,
    pg_get_expr(adbin, adrelid) as fallback, nullif(collname, 'default') as collation,
    col_description(t.oid, attnum) as comment
  from pg_class t join pg_attribute on attrelid = t.oid and attnum > 0 and not attisdropped
    left join pg_attrdef on adrelid = t.oid and adnum = attnum left join pg_collation c on c.oid = attcollation
  where ${OWN_TABLE} order by attnum`;
// PostgreSQL 18 also lists each NOT NULL as a constraint, of the type "n".
const PGSQL_KEYS = `select relname, 'constraint ' || conname as part, pg_get_constraintdef(c.oid) as description
    from pg_class t join pg_constraint c on conrelid = t.oid where ${OWN_TABLE} and contype <> 'n'
  union all select t.relname, 'index ' || i.relname,
      case when indisunique then 'unique ' else '' end || substring(pg_get_indexdef(i.oid) from ' USING (.*)')
    from pg_class t join pg_index on indrelid = t.oid join pg_class i on i.oid = indexrelid
    where ${OWN_TABLE} and not indisprimary`;

async function openPgsql({ url }) {
  const client = new pg.Client(url);
  await client.connect();
  const run = async (sql) => (await client.query(sql)).rows;
  await run(`set time zone 'UTC'; set datestyle = 'ISO'`);
  return {
    engine: 'pgsql',
    version: (await run('show server_version'))[0].server_version,
    quote: doubled('"'),
    literal: pg.escapeLiteral,
    run,
    close: () => client.end(),
    clear: () => run('drop schema public cascade; create schema public'),
    async read() {
      const catalogue = new Catalogue();
      for (const row of await run(PGSQL_COLUMNS)) {
        const description = words(
          row.type,
          row.attnotnull && 'not null',
          row.attidentity && `identity ${row.attidentity === 'a' ? 'always' : 'by default'}`,
          row.fallback !== null && `default ${row.fallback}`,
          row.collation && `collate ${row.collation}`,
          row.comment !== null && `comment <${row.comment}>`,
        );
        catalogue.addColumn(row.relname, row.attname, description);
      }
      for (const { relname, part, description } of await run(PGSQL_KEYS)) catalogue.add(relname, part, description);
      return catalogue.tables;
    },
  };
}

async function readMysql(run, isMariaDb) {
  const catalogue = new Catalogue();
  const view = (name, schema, order = '1') =>
    run(`select * from information_schema.${name} where ${schema}_schema = database() order by ${order}`);
  const tables = await run(`select table_name as name, engine as engine, table_collation as collation
    from information_schema.tables where table_schema = database()`);
  for (const { name, engine, collation } of tables) catalogue.add(name, 'table', `${engine} ${collation}`);
  for (const row of await view('columns', 'table', 'ordinal_position')) {
    const ownCollation = tables.find(({ name }) => name === row.TABLE_NAME).collation !== row.COLLATION_NAME;
    const description = words(
      row.COLUMN_TYPE,
      row.IS_NULLABLE === 'NO' && 'not null',
      row.COLUMN_DEFAULT !== null && `default <${row.COLUMN_DEFAULT}>`,
      row.EXTRA,
      row.COLLATION_NAME && ownCollation && `collate ${row.COLLATION_NAME}`,
      row.COLUMN_COMMENT && `comment <${row.COLUMN_COMMENT}>`,
    );
    catalogue.addColumn(row.TABLE_NAME, row.COLUMN_NAME, description);
  }
  for (const rows of groups(await view('statistics', 'table', 'seq_in_index'), 'TABLE_NAME', 'INDEX_NAME')) {
    const [{ TABLE_NAME: table, INDEX_NAME: name, NON_UNIQUE: repeats }] = rows;
    const prefixes = rows.some((row) => row.SUB_PART) && `prefixes ${list(rows, 'SUB_PART')}`;
    catalogue.add(table, `index ${name}`, words(!Number(repeats) && 'unique', list(rows, 'COLUMN_NAME'), prefixes));
  }
  const usage = await view('key_column_usage', 'table', 'ordinal_position');
  for (const key of await view('referential_constraints', 'constraint')) {
    const rows = usage.filter(
      (row) =>
        row.REFERENCED_COLUMN_NAME && row.TABLE_NAME === key.TABLE_NAME && row.CONSTRAINT_NAME === key.CONSTRAINT_NAME,
    );
    const target = `references ${key.REFERENCED_TABLE_NAME} ${list(rows, 'REFERENCED_COLUMN_NAME')}`;
    const actions = `on delete ${key.DELETE_RULE} on update ${key.UPDATE_RULE}`;
    catalogue.add(key.TABLE_NAME, `foreign ${key.CONSTRAINT_NAME}`, words(list(rows, 'COLUMN_NAME'), target, actions));
  }
  // Only MariaDB lists a check with its table. On MySQL its name is unique in the database.
  const owners = isMariaDb ? [] : await view('table_constraints', 'table');
  for (const check of await view('check_constraints', 'constraint')) {
    const owner = owners.find(
      (row) => row.CONSTRAINT_TYPE === 'CHECK' && row.CONSTRAINT_NAME === check.CONSTRAINT_NAME,
    );
    catalogue.add((owner ?? check).TABLE_NAME, `check ${check.CONSTRAINT_NAME}`, check.CHECK_CLAUSE);
  }
  return catalogue.tables;
}

async function openMysql({ url }) {
  const client = await mysql.createConnection(url);
  const run = async (sql) => (await client.query(sql))[0];
  await run('set foreign_key_checks = 0');
  const [{ version }] = await run('select version() as version');
  const isMariaDb = version.includes('MariaDB');
  const quote = doubled('`');
  return {
    engine: isMariaDb ? 'mariadb' : 'mysql',
    version,
    quote,
    literal: (text) => client.escape(text),
    run,
    close: () => client.end(),
    async clear() {
      const names = (await run('show tables')).map((row) => quote(Object.values(row)[0]));
      if (names.length > 0) await run(`drop table ${names.join(', ')}`);
    },
    read: () => readMysql(run, isMariaDb),
  };
}

/** Opens the database of these connection settings. Its `engine` tells MariaDB from MySQL. */
export function openDatabase(settings) {
  return { sqlite: openSqlite, pgsql: openPgsql, mysql: openMysql }[settings.driver](settings);
}
