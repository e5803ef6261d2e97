// Derives each table's relations from the foreign keys of one connection.
import { compareText, snakeName } from '../../support/index.js';
import { areUnique, tableId, type ForeignKeySchema, type RelationSchema } from '../models/schema-format.js';
import type { Table } from './catalogue.js';
import { literal } from './literals.js';
import { childName, parentName, pivotNames } from './relation-names.js';

const ROW_METHODS = ['update', 'delete', 'forceDelete', 'restore', 'load', 'related', 'constructor', 'toJSON', 'then'];
const TIMESTAMPS = ['created_at', 'updated_at'];
/** Where two relations want one name, the kind that comes first here keeps it. */
const PRECEDENCE = [['belongsTo'], ['hasOne', 'hasMany'], ['manyToMany']];

interface Candidate {
  readonly owner: string;
  /** In order of preference. */
  readonly names: readonly string[];
  readonly relation: RelationSchema;
  /** The key or pivot table that it comes from, for a notice. */
  readonly source: string;
}

/** Returns the relations by table and by name. Each one that cannot be named gets a notice. */
export function relationsOf(
  tables: readonly Table[],
  connection: string | undefined,
  notice: (text: string) => void,
): Map<string, Record<string, RelationSchema>> {
  const id = (table: string): string => tableId(table, connection);
  const candidates = tables.flatMap((table) => [...keyRelations(table, id), ...pivotRelations(table, id)]);
  const byOwner = Map.groupBy(candidates, ({ owner }) => owner);
  return new Map(tables.map((table) => [table.name, assignNames(table, byOwner.get(table.name) ?? [], notice)]));
}

function keyRelations(child: Table, id: (table: string) => string): Candidate[] {
  return child.foreignKeys.flatMap((key): Candidate[] => {
    const { columns, table: parent, references } = key;
    const source = `the key ${id(child.name)} (${columns.join(', ')})`;
    const isUnique = areUnique(child, columns);
    const isOneOfSeveral = child.foreignKeys.some((other) => other !== key && other.table === parent);
    const kind = isUnique ? 'hasOne' : 'hasMany';
    return [
      {
        owner: child.name,
        names: [parentName(key)],
        relation: { kind: 'belongsTo', table: id(parent), columns, relatedColumns: references },
        source,
      },
      {
        owner: parent,
        names: [childName(child.name, key, { isUnique, isOneOfSeveral })],
        relation: { kind, table: id(child.name), columns: references, relatedColumns: columns },
        source,
      },
    ];
  });
}

/** Whether a table is two foreign keys, and at most an id of its own and timestamps. */
function isPivot({ columns, key, foreignKeys }: Table): boolean {
  if (foreignKeys.length !== 2) return false;
  const [first, second] = foreignKeys.map((each) => new Set(each.columns)) as [Set<string>, Set<string>];
  if (first.isSubsetOf(second) || second.isSubsetOf(first)) return false;
  const isOwnId = (name: string, isFilled: boolean): boolean =>
    key.length === 1 && key[0] === name && (isFilled || snakeName(name) === 'id');
  return columns.every(
    ({ name, schema }) =>
      first.has(name) ||
      second.has(name) ||
      TIMESTAMPS.includes(snakeName(name)) ||
      isOwnId(name, schema.hasDefault === true),
  );
}

function pivotRelations(pivot: Table, id: (table: string) => string): Candidate[] {
  // A key to its own table makes a tree of the rows, and not a link between two others.
  if (!isPivot(pivot) || pivot.foreignKeys.some(({ table }) => table === pivot.name)) return [];
  const from = (near: ForeignKeySchema, far: ForeignKeySchema): Candidate => ({
    owner: near.table,
    names: pivotNames(pivot.name, near, far),
    relation: {
      kind: 'manyToMany',
      table: id(far.table),
      columns: near.references,
      relatedColumns: far.references,
      through: { table: id(pivot.name), columns: near.columns, relatedColumns: far.columns },
    },
    source: `the pivot table ${id(pivot.name)}`,
  });
  const [first, second] = pivot.foreignKeys as [ForeignKeySchema, ForeignKeySchema];
  return [from(first, second), from(second, first)];
}

function assignNames(
  table: Table,
  candidates: readonly Candidate[],
  notice: (text: string) => void,
): Record<string, RelationSchema> {
  // A column counts in snake case too, so that `Artist` and `artist` block the same name.
  const obstacles = new Map<string, string>([
    ...ROW_METHODS.map((name) => [name, `"${name}" is a method of every row`] as const),
    ...table.columns.map(({ name }) => [snakeName(name), `"${name}" is a column`] as const),
    ['', 'its name would have no letters'],
  ]);
  const named: [string, RelationSchema][] = [];
  for (const kinds of PRECEDENCE) {
    let waiting = candidates.filter(({ relation }) => kinds.includes(relation.kind));
    for (let choice = 0; waiting.length > 0; choice++) {
      const groups = Map.groupBy(waiting, ({ names }) => names[choice]!);
      waiting = [];
      for (const [name, group] of groups) {
        const isFree = !obstacles.has(name);
        if (isFree) obstacles.set(name, `another relation would be "${name}" too`);
        for (const candidate of group) {
          if (isFree && group.length === 1) named.push([name, candidate.relation]);
          else if (choice + 1 < candidate.names.length) waiting.push(candidate);
          else notice(unnamed(candidate, obstacles.get(name)!));
        }
      }
    }
  }
  return Object.fromEntries(named.sort(([a], [b]) => compareText(a, b)));
}

function unnamed({ owner, source, relation }: Candidate, obstacle: string): string {
  const { kind, table, columns, relatedColumns, through } = relation;
  const [column, ...others] = kind === 'belongsTo' ? columns : relatedColumns;
  const example = through || others.length > 0 ? '.' : `: relations: ${literal({ name: { kind, table, column } })}`;
  return `"${owner}" gets no ${kind} relation from ${source}, because ${obstacle}. Name it in the model's relations option${example}`;
}
