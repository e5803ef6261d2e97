// The names that foreign keys give to relations. docs/schema-types.md states these rules, and applications rely on them.
import { plural, singular, snakeName } from '../../support/index.js';
import { splitName } from '../dialects/index.js';
import type { ForeignKeySchema } from '../models/schema-format.js';

const KEY_SUFFIXES = ['id', 'uuid'];

/** Returns no name if a part has no letters or digits. */
const joined = (...parts: string[]): string => (parts.includes('') ? '' : parts.join('_'));
const many = (name: string): string => name && plural(name);
const tableWord = (table: string): string => snakeName(splitName(table).table);
const rowName = (table: string): string => singular(tableWord(table));

function rowsName(table: string): string {
  const word = tableWord(table);
  const isPlural = singular(word) !== word || /(^|_)(data|metadata|media|staff|feedback|equipment)$/.test(word);
  return isPlural ? word : many(word);
}

/** Returns `author` for `author_id`, and `country` for a `country_code` that refers to `code`. */
function stemOf(column: string, referenced: string, parent: string): string | undefined {
  const name = snakeName(column);
  if (name === 'id' || name === `${rowName(parent).replaceAll('_', '')}id`) return rowName(parent);
  const suffix = [...KEY_SUFFIXES, snakeName(referenced)].find((each) => name.endsWith(`_${each}`));
  return suffix === undefined ? undefined : name.slice(0, -suffix.length - 1);
}

/** Returns what the parent is to the child, or `undefined` for a single column that has no suffix to take off. */
function roleOf({ columns, references, table }: ForeignKeySchema): string | undefined {
  if (columns.length === 1) return stemOf(columns[0]!, references[0]!, table);
  // A column that both tables have, such as a tenant's id, says nothing about the role.
  const own = columns.flatMap((column, at) =>
    column === references[at] ? [] : stemOf(column, references[at]!, table),
  );
  return (new Set(own).size === 1 ? own[0] : undefined) ?? rowName(table);
}

/** `author_id` gives `author`. `reports_to` gives `reports_to_employee`, since the column has the shorter name. */
export function parentName(key: ForeignKeySchema): string {
  return roleOf(key) ?? joined(snakeName(key.columns[0]!), rowName(key.table));
}

/** Returns `tickets`, or `author_tickets` if the child has several keys to this parent. */
export function childName(
  child: string,
  key: ForeignKeySchema,
  { isUnique, isOneOfSeveral }: Record<'isUnique' | 'isOneOfSeveral', boolean>,
): string {
  const name = isUnique ? rowName(child) : rowsName(child);
  return isOneOfSeveral ? joined(roleOf(key) ?? snakeName(key.columns[0]!), name) : name;
}

/** Names the rows that `far` leads to from those of `near`. The second name is for when the first is not free. */
export function pivotNames(pivot: string, near: ForeignKeySchema, far: ForeignKeySchema): [string, string] {
  const role = parentName(far);
  const isTableName = role === rowName(far.table);
  if (near.table !== far.table)
    return [isTableName ? rowsName(far.table) : many(role), joined(rowName(pivot), rowsName(far.table))];

  let name = many(role);
  // Of `user_id` and `friend_id`, "users" would not say which way the relation goes.
  if (isTableName) name = joined(parentName(near), 'of');
  else if (role.endsWith('ed')) name = joined(role, rowsName(far.table));
  return [name, joined(rowName(pivot), name)];
}
