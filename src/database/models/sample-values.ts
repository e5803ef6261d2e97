import { randomBytes, randomUUID } from 'node:crypto';
import { invalidQuery } from '../query/arguments.js';
import type { ModelTable } from './model-table.js';
import type { ColumnSchema } from './schema-format.js';

const DAY = 86_400_000;
const START = Date.UTC(2020, 0, 1);

function sampleText(name: string, { length = Infinity }: ColumnSchema, mark: string): string {
  const word = name.replaceAll(/[^a-z\d]+/gi, '-').toLowerCase();
  const text = word.includes('email')
    ? `user-${mark}@example.test`
    : word.endsWith('url')
      ? `https://example.test/${mark}`
      : `${word}-${mark}`;
  // The end is kept, since that is where values differ.
  return text.length <= length ? text : `${word}-${mark}`.slice(-length);
}

/** Returns a value that the column can hold. For a column of a unique index, no earlier run has used it. */
export async function sampleValue(table: ModelTable, name: string, sequence: number): Promise<unknown> {
  const { columns, key, unique } = table.schema;
  const column = columns[name]!;
  const isUnique = [key, ...unique].some((names) => names.includes(name));
  if (column.values) return column.values[isUnique ? (sequence - 1) % column.values.length : 0];
  const everyRow = table.query().withoutScope().withTrashed();
  const number = async (): Promise<number> => (isUnique ? Math.floor(Number(await everyRow.max(name))) + 1 : 1);
  const time = async (): Promise<Date> => new Date(START + DAY * (isUnique ? await everyRow.count() : sequence));
  // The few random digits that fit into a short column would soon repeat.
  const uniqueMark = async (): Promise<string> =>
    (column.length ?? Infinity) < 10 ? (await everyRow.count()).toString(36) : randomBytes(5).toString('hex');
  switch (column.type) {
    case 'text':
      return sampleText(name, column, isUnique ? await uniqueMark() : String(sequence));
    case 'integer':
    case 'float':
      return number();
    case 'decimal':
      return column.length === 0 ? '0' : String(await number());
    case 'boolean':
      return false;
    case 'uuid':
      return randomUUID();
    case 'instant':
      return time();
    case 'date':
      return (await time()).toISOString().slice(0, 10);
    case 'time':
      return new Date(sequence * 1000).toISOString().slice(11, 19);
    case 'json':
      return {};
    case 'list':
      return [];
    case 'binary':
      return randomBytes(Math.min(8, column.length ?? 8));
    case 'other':
      throw invalidQuery(
        `A factory has no sample for the type of "${table.name}.${name}".`,
        'Pass a value to create(), or return one from the model\'s "factory" option.',
      );
  }
}
