import type { ColumnType, ExistingColumn } from './contract/schema.js';

const oneOf =
  (...types: ColumnType[]) =>
  (type: ColumnType | undefined): boolean =>
    types.includes(type!);

export const isText = oneOf('string', 'text', 'uuid', 'enum');
export const isInteger = oneOf('smallInteger', 'integer', 'bigInteger');
export const isNumeric = oneOf('smallInteger', 'integer', 'bigInteger', 'decimal', 'float', 'double');
export const isInstant = oneOf('dateTime', 'timestamp');

type ParsedType = Pick<ExistingColumn, 'type' | 'declared' | 'length' | 'scale' | 'precision'>;

/** Returns how many digits after the second a time keeps. */
export function precisionOf({ type, precision }: ParsedType): number {
  return precision ?? (type === 'time' ? 0 : 3);
}

// 4-byte floats are left out, because they would be read as other numbers once they have 8 bytes.
const DECLARED: readonly (readonly [RegExp, ColumnType])[] = [
  [/^char(?:acter)?\(36\)$/, 'uuid'],
  [/^uuid$/, 'nativeUuid'],
  [/^(?:n?(?:var)?char|(?:varying |native )?character(?: varying)?) ?\((?<length>\d+)\)$/, 'string'],
  [/^(?:(?:tiny|medium|long|n)?text|n?varchar|character varying|clob)$/, 'text'],
  [/^enum\b/, 'enum'],
  [/^(?:boolean|tinyint\(1\))$/, 'boolean'],
  [/^bigint\b(?!.*\[)/, 'bigInteger'],
  [/^smallint\b(?!.*\[)/, 'smallInteger'],
  [/^(?:tiny|medium)?int(?:eger)?\b(?!.*\[)/, 'integer'],
  [/^double(?: precision|\(\d+,\d+\))?(?: unsigned)?$/, 'double'],
  [/^(?:decimal|numeric)(?: ?\((?<length>\d+), ?(?<scale>\d+)\)|\(\d+\))?(?: unsigned)?(?: zerofill)?$/, 'decimal'],
  [/^date$/, 'date'],
  [/^time(?:\((?<precision>\d)\))?(?: without time zone)?$/, 'time'],
  [/^(?:datetime|timestamp(?:tz)?)(?:\((?<precision>\d)\))?(?: with(?:out)? time zone)?$/, 'timestamp'],
  [/^json(?:b| text)?$/, 'json'],
  [/^(?:(?:tiny|medium|long)?blob|bytea)$/, 'binary'],
];

/**
 * Maps a type as the engine spells it to the blueprint's type, if there is one. `precision` is what the engine gives a
 * time that states none.
 */
export function parseType(declared: string, precision?: number): ParsedType {
  for (const [pattern, type] of DECLARED) {
    const match = pattern.exec(declared.toLowerCase());
    if (!match) continue;
    const sizes = Object.entries(match.groups ?? {}).flatMap(([key, digits]) =>
      digits ? [[key, Number(digits)]] : [],
    );
    return { type, declared, precision, ...(Object.fromEntries(sizes) as ParsedType) };
  }
  return { declared };
}
