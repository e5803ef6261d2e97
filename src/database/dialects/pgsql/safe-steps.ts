import type { SchemaObject, TableChange } from '../contract/checks.js';
import { quoteName } from './search-path.js';

const raw = (sql: string): string => `DB.raw(${/['\\]/.test(sql) ? JSON.stringify(sql) : `'${sql}'`})`;

/** The start of a constraint's definition, up to its first column. */
const subjectOf = ({ traits }: SchemaObject): string | undefined =>
  /^[A-Z ]+\(+"?\w+/.exec(traits['definition'] ?? '')?.[0];

export function safeSteps(object: SchemaObject, { before, after }: TableChange): string[] | undefined {
  const { kind, table, name, storedName } = object;
  const { definition = '' } = object.traits;
  const alter = (clauses: string): string => raw(`alter table ${table.split('.').map(quoteName).join('.')} ${clauses}`);
  const validate = (constraint: string): string =>
    `In a later migration, verify the rows while writers go on: ${alter(`validate constraint ${constraint}`)}`;

  if (kind === 'column') {
    const constraint = quoteName(`${name}_is_set`);
    return [
      `Add a check for new rows only: ${alter(`add constraint ${constraint} check (${quoteName(name)} is not null) not valid`)}`,
      validate(constraint),
      `Then make the column NOT NULL, which the check proves at once, and drop the check: ${alter(`drop constraint ${constraint}`)}`,
    ];
  }

  if (kind === 'check' || kind === 'foreign key') {
    // Changing an enum's values, or a key's action, replaces a constraint.
    const drops = before
      .filter((old) => old.kind === kind && subjectOf(old) === subjectOf(object))
      .filter((old) => !after.some(({ storage }) => storage === old.storage))
      .map((old) => `drop constraint ${quoteName(old.storedName)}, `);
    const constraint = quoteName(storedName);
    const isNewEnum = after.some(
      (column) => storedName.endsWith(`_${column.name}_enum`) && !before.some((old) => old.name === column.name),
    );
    return [
      `${isNewEnum ? 'Add the column as a string(). Then add its check' : 'Instead, add it'} for new rows only: ${alter(`${drops.join('')}add constraint ${constraint} ${definition} not valid`)}`,
      validate(constraint),
    ];
  }

  if (definition.startsWith('EXCLUDE')) return undefined;
  const isUnique = /^(UNIQUE|PRIMARY)/.test(definition);
  const indexName = kind === 'index' ? name : `${table.split('.').at(-1)}_key`;
  return [
    'Give the index a migration of its own, with `transaction = false`.',
    `In a Schema.table() call of its own, write table.${isUnique ? 'unique' : 'index'}(columns, '${indexName}').concurrently(). In SQL, write \`create ${isUnique ? 'unique ' : ''}index concurrently\`.`,
    ...(kind === 'index'
      ? []
      : [`Make that index the key: ${alter(`add primary key using index ${quoteName(indexName)}`)}`]),
  ];
}
