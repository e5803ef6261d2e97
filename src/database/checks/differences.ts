import type { SchemaObject } from '../dialects/index.js';

const MAX_VALUE_LENGTH = 160;

export interface Difference {
  readonly object: SchemaObject;
  readonly type: 'missing' | 'extra' | 'changed';
  /** Such as `the column "users.name" has type text, not varchar(255)`. */
  readonly text: string;
}

export const keyOf = ({ kind, table, name }: SchemaObject): string => JSON.stringify([kind, table, name]);

/** Whether it is a table or a view itself, and not a part of one. */
export const isRelation = ({ kind, table, name }: SchemaObject): boolean =>
  table !== '' && name === '' && kind !== 'primary key';

export function describeObject(object: SchemaObject): string {
  const { kind, table, name } = object;
  if (isRelation(object) || table === '') return `the ${kind} "${table || name}"`;
  if (kind === 'column') return `the column "${table}.${name}"`;
  const label = name.includes('(') ? ` ${name.replace(/^(check|foreign key) /i, '')}` : name && ` "${name}"`;
  return `the ${kind}${label} of "${table}"`;
}

/** Lists how `actual` differs from `expected`. The parts of a table that only one of them has are not listed. */
export function compare(expected: readonly SchemaObject[], actual: readonly SchemaObject[]): Difference[] {
  const expectedByKey = new Map(expected.map((object) => [keyOf(object), object]));
  const actualByKey = new Map(actual.map((object) => [keyOf(object), object]));
  const differences: Difference[] = [];
  for (const key of [...new Set([...expectedByKey.keys(), ...actualByKey.keys()])].sort()) {
    const wanted = expectedByKey.get(key);
    const found = actualByKey.get(key);
    const object = (wanted ?? found)!;
    const subject = describeObject(object);
    if (!found) differences.push({ object, type: 'missing', text: `${subject} is missing` });
    else if (!wanted) differences.push({ object, type: 'extra', text: `${subject} should not be there` });
    else {
      const changes = changedTraits(wanted, found);
      if (changes.length > 0)
        differences.push({ object, type: 'changed', text: `${subject} ${changes.join(', and ')}` });
    }
  }
  const whole = differences.filter(({ object, type }) => type !== 'changed' && isRelation(object));
  const tables = new Set(whole.map(({ object }) => object.table));
  return differences.filter(({ object }) => isRelation(object) || !tables.has(object.table));
}

function changedTraits(wanted: SchemaObject, found: SchemaObject): string[] {
  return Object.keys({ ...wanted.traits, ...found.traits }).flatMap((trait) => {
    const expected = wanted.traits[trait];
    const actual = found.traits[trait];
    if (expected === actual) return [];
    if (trait === 'nullable') return actual === 'yes' ? 'allows NULL but should not' : 'is NOT NULL but should not be';
    if (actual === undefined) return `lacks its ${trait} ${excerpt(expected!, '')}`;
    return `has ${trait} ${excerpt(actual, expected ?? '')} instead of ${expected === undefined ? 'none' : excerpt(expected, actual)}`;
  });
}

/** Cuts a long value down to the part where it starts to differ from `other`. */
function excerpt(value: string, other: string): string {
  let same = 0;
  while (same < value.length && value[same] === other[same]) same++;
  const start = value.length > MAX_VALUE_LENGTH ? Math.max(0, same - MAX_VALUE_LENGTH / 4) : 0;
  const end = start + MAX_VALUE_LENGTH;
  return `${start > 0 ? '…' : ''}${value.slice(start, end).replace(/\s*\n\s*/g, ' ')}${end < value.length ? '…' : ''}`;
}
