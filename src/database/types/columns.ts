import type { ColumnRules, ExistingColumn, TableColumn, TableShape, ValueType } from '../dialects/index.js';
import type { ColumnSchema } from '../models/schema-format.js';

/** A column's entry in the file, with the facts that only its row's type shows. */
export interface Column {
  readonly name: string;
  readonly schema: ColumnSchema;
  /** The kind of a list's items. */
  readonly item: ValueType['kind'] | undefined;
  readonly isBigInteger?: boolean;
  readonly autoIncrement?: boolean;
}

export function tableColumn(column: TableColumn, shape: TableShape, rules: ColumnRules): Column {
  const { name, type, generated } = column;
  const existing = shape.columns.find((each) => each.name === name)!;
  const { autoIncrement } = existing;
  const values = type.kind === 'text' ? valuesOf(column, rules) : undefined;
  // Only two engines have a type for UUIDs, so the char(36) of the others has to count as one too.
  const kind = existing.type === 'uuid' && !values ? 'uuid' : type.kind;
  const length = values ? undefined : lengthOf(existing);
  const schema: ColumnSchema = {
    type: kind,
    ...(existing.nullable && { nullable: true }),
    ...((autoIncrement || (!generated && rules.defaults.includes(name))) && { hasDefault: true }),
    ...(generated && { generated: true }),
    ...(length !== undefined && { length }),
    ...(values && { values }),
  };
  const item = rules.textArrays?.includes(name) ? 'text' : type.item?.kind;
  return { name, schema, item, isBigInteger: existing.type === 'bigInteger', autoIncrement };
}

/** Only MySQL knows which columns of a view can be null, and no engine passes on a table's checks. */
export function viewColumn({ name, type }: TableColumn): Column {
  const schema: ColumnSchema = {
    type: type.kind === 'uuid' ? 'text' : type.kind,
    nullable: true,
    ...(type.choices && { values: type.choices }),
  };
  return { name, schema, item: type.item?.kind };
}

/** Returns the values that all of a column's lists allow. */
function valuesOf({ name, type }: TableColumn, { lists }: ColumnRules): string[] | undefined {
  const own = lists.filter(({ column }) => column === name).map(({ values }) => values);
  const [first, ...others] = type.choices ? [type.choices] : own;
  const values = [...new Set(first)].filter((value) => others.every((list) => list.includes(value)));
  if (values.length === 0) return undefined;
  // The engines list a column's checks in different orders.
  return others.length > 0 ? values.sort() : values;
}

function lengthOf({ type, length, scale = 0 }: ExistingColumn): number | undefined {
  if (length === undefined) return undefined;
  return type === 'decimal' ? length - scale : length;
}
