// Each query names the database itself, and rows are matched here: MariaDB reads every database for a join.
import { toObject, type Definition, type Runner, type SchemaObject, type Snapshot } from '../contract/checks.js';
import type { Row } from '../contract/driver.js';
import { identifier } from './columns.js';

const from = (view: string, column: string): string => `from information_schema.${view} where ${column} = database()`;
const TABLES = `${from('tables', 'table_schema')} and table_type <> 'VIEW'`;

const OBJECTS = [
  `select if(table_type = 'SEQUENCE', 'sequence', 'table') as kind, table_name as \`table\`, '' as name, engine as engine,
    table_collation as collation, table_comment as comment, create_options as options ${TABLES} order by table_name`,
  `select 'view' as kind, table_name as \`table\`, '' as name, check_option as \`check option\`, security_type as security,
    replace(view_definition, concat('\`', database(), '\`.'), '') as definition ${from('views', 'table_schema')}`,
  `select 'column' as kind, table_name as \`table\`, column_name as name, column_type as type, lower(is_nullable) as nullable,
    if(column_default = '', '''''', nullif(column_default, 'NULL')) as \`default\`, lower(extra) as extra,
    generation_expression as \`generated\`, collation_name as collation, column_comment as comment ${from('columns', 'table_schema')}`,
  `select 'trigger' as kind, event_object_table as \`table\`, trigger_name as name,
    concat(action_timing, ' ', event_manipulation, ' ', action_statement) as definition ${from('triggers', 'trigger_schema')}`,
  `select 'partition' as kind, table_name as \`table\`, concat_ws(' ', partition_name, subpartition_name) as name,
    concat_ws(' ', partition_method, partition_expression, partition_description) as definition
    ${from('partitions', 'table_schema')} and partition_name is not null`,
  `select lower(routine_type) as kind, '' as \`table\`, routine_name as name, routine_definition as definition,
    dtd_identifier as returns, is_deterministic as \`deterministic\`, security_type as security, routine_comment as comment
    ${from('routines', 'routine_schema')}`,
  `select 'parameter' as kind, '' as \`table\`, concat(specific_name, ' ', ordinal_position) as name,
    concat_ws(' ', parameter_mode, parameter_name, dtd_identifier) as definition
    ${from('parameters', 'specific_schema')} and ordinal_position > 0`,
  `select 'event' as kind, '' as \`table\`, event_name as name, event_definition as definition,
    concat(interval_value, ' ', interval_field) as every ${from('events', 'event_schema')}`,
];

/** The lines of SHOW CREATE TABLE that hold keys and checks, which the two servers' catalogues list differently. */
const KEY = /^ {2}(?:(PRIMARY) KEY|((?:\w+ )?)KEY `((?:[^`]|``)+)`|CONSTRAINT `((?:[^`]|``)+)`) (.*?),?$/gm;
/** MariaDB shows a column's own check, such as that of a `json` column, at the end of the column's line. */
const COLUMN_CHECK = /^ {2}`(?:[^'\n]|'[^'\n]*')*? (CHECK \(.*\)),?$/gm;
/** The names that a server, or for an enum the framework, gives to a constraint. */
const GENERATED_NAME = /_(chk|ibfk)_\d+$|^CONSTRAINT_\d+$|^\d+$|_enum(_?\d+)?$/;

async function createStatements(db: Runner): Promise<Definition[]> {
  const found: Definition[] = [];
  for (const { name } of (await db.execute({ sql: `select table_name as name ${TABLES} order by table_name` })).rows) {
    const { rows } = await db.execute({ sql: `show create table ${identifier(name as string)}` });
    found.push({ table: name as string, sql: rows[0]!['Create Table'] as string });
  }
  return found;
}

export async function definitions(db: Runner): Promise<Definition[]> {
  // With these engines, a copy of the table would read and write the same rows as the original.
  const found = (await createStatements(db)).filter(({ sql }) => !/\) ENGINE=(FEDERATED|CONNECT|SPIDER)/i.test(sql));
  // A table may refer to one that comes later, or that is not recreated at all.
  return found.flatMap(({ table, sql }) =>
    ['set foreign_key_checks = 0', sql, 'set foreign_key_checks = 1'].map((each) => ({ table, sql: each })),
  );
}

export async function snapshot(db: Runner): Promise<Snapshot> {
  const rows: Row[] = [];
  for (const sql of OBJECTS) rows.push(...(await db.execute({ sql })).rows);
  for (const definition of await createStatements(db)) rows.push(...keyRows(definition));
  const views = new Set(rows.filter(({ kind }) => kind === 'view').map(({ table }) => table));
  const objects = rows.filter(({ kind, table }) => kind !== 'column' || !views.has(table)).map(toObject);
  return { objects: objects.map(withoutIntroducers), prefixes: [''], locked: [] };
}

function keyRows({ table, sql }: Definition): Row[] {
  const lines = [...sql.matchAll(KEY)];
  const rows = lines.flatMap(([, primary, type, index, constraint, definition]): Row[] => {
    if (primary) return [{ kind: 'primary key', table, name: '', definition }];
    if (constraint !== undefined) {
      const kind = definition!.startsWith('CHECK') ? 'check' : 'foreign key';
      return [{ kind, table, name: GENERATED_NAME.test(constraint) ? definition : constraint, definition }];
    }
    // The server makes a foreign key's index itself, drops it when another can serve, and keeps it after the key is gone.
    const isImplicit = !type && (index!.endsWith('_foreign') || lines.some((line) => line[4] === index));
    return isImplicit ? [] : [{ kind: 'index', table, name: index, definition: `${type}${definition}` }];
  });
  const checks = [...sql.matchAll(COLUMN_CHECK)].map(([, definition]) => ({ name: definition, definition }));
  return [...rows, ...checks.map((check) => ({ kind: 'check', table, ...check }))];
}

/** MySQL marks each string in an expression with a character set, which can change when it alters the table. */
function withoutIntroducers(object: SchemaObject): SchemaObject {
  const strip = (text: string): string => text.replace(/\b_(utf8\w*|latin1|ascii)(?=\\?')/g, '');
  const traits = Object.fromEntries(Object.entries(object.traits).map(([trait, value]) => [trait, strip(value)]));
  return { ...object, name: strip(object.name), traits };
}
