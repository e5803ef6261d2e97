// Compares column types as any engine's catalogue spells them.

const INTEGER_BYTES: Readonly<Record<string, number>> = {
  tinyint: 1,
  smallint: 2,
  mediumint: 3,
  int: 4,
  integer: 4,
  bigint: 8,
};
const LENGTHS: Readonly<Record<string, number>> = { tiny: 2 ** 8 - 1, medium: 2 ** 24 - 1, long: Infinity };

/** A type holds the values of another of its family if none of its limits is lower. */
interface Capacity {
  readonly family: string;
  readonly limits: readonly number[];
}

function capacityOf(type: string, engine: unknown): Capacity {
  const [size, scale = 0] = /\(([\d, ]+)\)/.exec(type)?.[1]!.split(',').map(Number) ?? [];
  const base = type.replace(/\(.*\)| unsigned| zerofill/g, '');
  const isUnsigned = type.includes(' unsigned');
  const bytes = type === 'tinyint(1)' ? undefined : INTEGER_BYTES[base];
  if (bytes !== undefined) {
    const bits = engine === 'sqlite' ? 64 : bytes * 8;
    return { family: 'integer', limits: isUnsigned ? [bits, 0] : [bits - 1, bits - 1] };
  }
  if (/^(decimal|numeric)$/.test(base)) {
    const digits = size === undefined ? [Infinity, Infinity] : [size - scale, scale];
    return { family: 'decimal', limits: [...digits, Number(!isUnsigned)] };
  }
  if (/^(real|float|double( precision)?)$/.test(base))
    return { family: 'float', limits: [engine === 'sqlite' || base.startsWith('double') ? 8 : 4] };
  const family = /^(var)?char(acter( varying)?)?$|text$/.test(base) ? 'text' : /binary$|blob$/.test(base) && 'bytes';
  if (family) {
    const plain = engine === 'mysql' ? 2 ** 16 - 1 : Infinity;
    return { family, limits: [size ?? LENGTHS[base.replace(/text|blob/, '')] ?? plain] };
  }
  if (/^(time|datetime)/.test(base)) return { family: base, limits: [size ?? (engine === 'mysql' ? 0 : 6)] };
  return { family: type, limits: [] };
}

/** Whether one piece of SQL has every string literal of another. */
export function hasAllStrings(sql: string, other: string): boolean {
  const stringsOf = (text: string): string[] => text.match(/'(?:[^']|'')*'/g) ?? [];
  return stringsOf(other).every((value) => stringsOf(sql).includes(value));
}

/** Whether every value of one type is kept, and read as the same kind of value, in another. */
export function isWidening(from: string, to: string, engine: unknown): boolean {
  if (/^(enum|set)\(/.test(from) && from.slice(0, 4) === to.slice(0, 4)) return hasAllStrings(to, from);
  const before = capacityOf(from, engine);
  const after = capacityOf(to, engine);
  return before.family === after.family && before.limits.every((limit, at) => limit <= after.limits[at]!);
}
