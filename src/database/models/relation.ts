import { didYouMean } from '../../support/index.js';
import type { DeclaredRelation } from './model-options.js';
import type { ModelTable } from './model-table.js';
import type { RelationSchema } from './schema-format.js';

/** A row's `columns` equal the related rows' `relatedColumns`, either directly or through a pivot table. */
export interface Relation {
  readonly name: string;
  readonly kind: RelationSchema['kind'];
  readonly owner: ModelTable;
  readonly related: ModelTable;
  readonly columns: readonly string[];
  readonly relatedColumns: readonly string[];
  readonly through: Pivot | undefined;
}

/** A pivot table, with its columns that refer to the row and to the related row. */
export interface Pivot {
  readonly table: ModelTable;
  readonly columns: readonly string[];
  readonly relatedColumns: readonly string[];
}

export const isToMany = ({ kind }: Relation): boolean => kind === 'hasMany' || kind === 'manyToMany';

/** Returns a table's relations: those of its foreign keys, as its model's `relations` option changes them. */
export function relationsOf(owner: ModelTable): Map<string, Relation> {
  const own = owner.schema.relations;
  const declared = Object.entries(owner.definition.relations ?? {});
  const schemas = new Map(Object.entries(own).filter(([name]) => !declared.some(([, given]) => given === name)));
  for (const [name, given] of declared) {
    const fail = (problem: string, remedy: string): never => {
      throw owner.error(`The relation "${name}" of ${owner.label} ${problem}.`, remedy);
    };
    if (Object.hasOwn(owner.schema.columns, name) || name in owner.model!.prototype)
      fail('has the name of a column or a method', 'Choose another name.');
    if (typeof given !== 'string') schemas.set(name, declaredSchema(owner, given, fail));
    else if (Object.hasOwn(own, given)) schemas.set(name, own[given]!);
    else fail(`renames "${given}", which no foreign key gives`, didYouMean(given, Object.keys(own)) ?? SEE_SCHEMA);
  }
  const tableNamed = (id: string): ModelTable => owner.lookup.table(id)!;
  return new Map(
    [...schemas].map(([name, { table, through, ...schema }]) => [
      name,
      {
        ...schema,
        name,
        owner,
        related: tableNamed(table),
        through: through && { ...through, table: tableNamed(through.table) },
      },
    ]),
  );
}

const SEE_SCHEMA = 'See db/schema.ts for the names.';

function declaredSchema(
  owner: ModelTable,
  { kind, table, column, references, through, relatedColumn }: DeclaredRelation,
  fail: (problem: string, remedy: string) => never,
): RelationSchema {
  const tableNamed = (id: unknown): ModelTable =>
    owner.lookup.table(String(id)) ?? fail(`names the table "${String(id)}", which does not exist`, SEE_SCHEMA);
  const columnOf = ({ name, schema }: ModelTable, given: unknown): readonly string[] =>
    Object.hasOwn(schema.columns, String(given))
      ? [given as string]
      : fail(
          `names the column "${String(given)}", which "${name}" does not have`,
          didYouMean(String(given), Object.keys(schema.columns)) ?? SEE_SCHEMA,
        );
  const keyOf = (parent: ModelTable, given?: string): readonly string[] => {
    if (given !== undefined) return columnOf(parent, given);
    if (parent.schema.key.length === 1) return parent.schema.key;
    return fail(`refers to "${parent.name}", whose primary key is not one column`, 'Name a column in "references".');
  };

  const related = tableNamed(table);
  if (kind === 'belongsTo')
    return { kind, table, columns: columnOf(owner, column), relatedColumns: keyOf(related, references) };
  if (kind === 'hasOne' || kind === 'hasMany')
    return { kind, table, columns: keyOf(owner, references), relatedColumns: columnOf(related, column) };
  if (kind !== 'manyToMany') return fail(`has the kind "${kind}"`, 'Use belongsTo, hasOne, hasMany or manyToMany.');
  const pivot = tableNamed(through);
  return {
    kind,
    table,
    columns: keyOf(owner),
    relatedColumns: keyOf(related),
    through: { table: pivot.id, columns: columnOf(pivot, column), relatedColumns: columnOf(pivot, relatedColumn) },
  };
}
