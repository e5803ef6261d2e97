import type { ColumnDefinition, ColumnType, ExistingColumn } from './contract/schema.js';

const oneOf =
  (...types: ColumnType[]) =>
  (type: ColumnType | undefined): boolean =>
    types.includes(type!);

export const isText = oneOf('string', 'text', 'uuid', 'enum');
export const isNumeric = oneOf('integer', 'bigInteger', 'decimal', 'float', 'double');
export const isInstant = oneOf('dateTime', 'timestamp');

export function sizeSql({ length, scale }: ColumnDefinition): string {
  return length === undefined ? '' : `(${scale === undefined ? length : `${length}, ${scale}`})`;
}

// 4-byte floats and times finer than a millisecond are left out, because their values are read with less precision than
// they are stored.
const DECLARED: readonly (readonly [RegExp, ColumnType])[] = [
  [/^char(?:acter)?\(36\)$/, 'uuid'],
  [/^(?:varchar|character varying|char|character)\((\d+)\)$/, 'string'],
  [/^(?:(?:tiny|medium|long)?text|varchar|character varying)$/, 'text'],
  [/^(?:boolean|tinyint\(1\))$/, 'boolean'],
  [/^bigint\b/, 'bigInteger'],
  [/^(?:tiny|small|medium)?int(?:eger)?\b/, 'integer'],
  [/^double(?: precision| unsigned)?$/, 'double'],
  [/^(?:decimal|numeric)\((\d+), ?(\d+)\)/, 'decimal'],
  [/^date$/, 'date'],
  [/^time(?:\(0\) without time zone)?$/, 'time'],
  [/^(?:datetime|timestamp)(?:\([0-3]\)(?: with(?:out)? time zone)?)?$/, 'timestamp'],
  [/^json(?:b| text)?$/, 'json'],
  [/^(?:(?:tiny|medium|long)?blob|bytea)$/, 'binary'],
];

/** Maps a type as the engine's catalogue spells it to the blueprint's type. Returns `{}` if there is none. */
export function parseType(declared: string): Pick<ExistingColumn, 'type' | 'length' | 'scale'> {
  for (const [pattern, type] of DECLARED) {
    const [found, length, scale] = pattern.exec(declared.toLowerCase()) ?? [];
    if (found) return { type, ...(length && { length: Number(length) }), ...(scale && { scale: Number(scale) }) };
  }
  return {};
}
