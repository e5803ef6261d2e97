// The names, types and values that scenarios are drawn from. Each is one that a compiler of SQL could mistake for syntax.

export const NAMES = [
  ["it's", "two''s", 'say "a"', 'two""s', 'back`tick', 'two``s', 'why?', '?', '??', 'a\\?', 'back\\slash', 'end\\'],
  [':name', ':name:', '$1', '$&', 'a[1]', '[b]', '*', 'two words', 'a,b', '(c)', 'a-b', 'a;--', '/*', '100%', '7'],
  ['Upper', 'camelCase', 'CAPS', 'größe', '名前', 'order', 'primary key', 'check', 'title', 'code', 'total'],
  ['long_'.padEnd(63, 'n'), 'Lång?'.padEnd(32, 'n').padEnd(47, 'é')],
].flat();

export const TEXTS = [
  ['', ' ', 'plain', "it's", "two''s", "'quoted'", '"quoted"', 'back`tick', 'a\\b', 'a\\\\b', 'end\\', "a\\'b"],
  ['?', 'a ? b', '\\?', '\\\\?', '??', ':name', '$1', '$&', 'a as b', 'a.b', 'a, b', 'a)', '%_', '-- ;', '/* a'],
  ['two\nlines', 'a\r\n\tb', 'größe 名前', 'null', 'NULL', 'CURRENT_TIMESTAMP', '007', 'true'],
].flat();

export const LONG_TEXT = "It's long? ".repeat(24);

const INSTANTS = [
  { $date: '2024-02-29T23:59:58.123Z' },
  { $date: '1969-07-20T20:17:00.000Z' },
  '2040-01-01',
  '2024-03-10 09:05:00+02:00',
];
const FLOATS = [0, -1.5, 0.1, 1e-7, 1e21, 1234567.890123, '2.50'];
const BIG_INTEGERS = [0, 42, -1, { $bigint: '9223372036854775807' }, '9007199254740993'];

/** The defaults for each column method but `enum`, which has its own values. */
export const DEFAULTS = {
  string: [...TEXTS, 42, 'a😀'],
  text: [...TEXTS, LONG_TEXT],
  uuid: ['00000000-0000-4000-8000-00000000000a'],
  integer: [0, 7, -2147483648, '12'],
  bigInteger: BIG_INTEGERS,
  foreignId: BIG_INTEGERS,
  float: FLOATS,
  double: FLOATS,
  decimal: [0, 1.5, '12.50', '-0.25', 1.005],
  boolean: [true, false, 0, 1],
  date: ['2024-02-29', '1900-01-01'],
  time: ['00:00:00', '23:59:58'],
  dateTime: INSTANTS,
  timestamp: INSTANTS,
  json: [
    {},
    [],
    { b: 1, a: [null, 1.5] },
    { "it's": 'a "b" \\ ?' },
    ['\\?', '??', 'é\n'],
    '{ "a": 1 }',
    '"a"',
    0,
    false,
  ],
  binary: [{ $bytes: '' }, { $bytes: '00ff275c3f' }, { $bytes: '616263' }, "it's \\?", ''],
};

/** What follows the name in a call of these methods. */
export const SIZES = {
  string: [[], [], [40], [300]],
  decimal: [[], [10], [12, 4], [[19, 4]], [6, 0]],
};

/** The methods that `change()` may go to while the rows of `valueAt()` are there. */
export const CONVERSIONS = {
  string: ['string', 'text', 'integer', 'decimal', 'json'],
  text: ['text', 'string', 'bigInteger', 'json'],
  enum: ['string', 'text', 'enum'],
  uuid: ['uuid', 'string', 'text'],
  integer: ['integer', 'bigInteger', 'decimal', 'double', 'string'],
  bigInteger: ['bigInteger', 'integer', 'float', 'text'],
  decimal: ['decimal', 'double', 'integer', 'string'],
  float: ['float', 'double', 'decimal'],
  double: ['double', 'float', 'integer'],
  json: ['json', 'text'],
  date: ['date', 'dateTime', 'timestamp', 'string'],
  time: ['time', 'string'],
  dateTime: ['dateTime', 'timestamp', 'date'],
  timestamp: ['timestamp', 'dateTime', 'date'],
};

/** A column's value in row 1 or 2. It depends on the type alone, so that every foreign key finds its parent. */
export function valueAt({ type, values }, row) {
  if (type === 'enum') return values[row - 1];
  if (type === 'boolean') return String(row - 1);
  if (type === 'uuid') return `00000000-0000-4000-8000-00000000000${row}`;
  if (type === 'time') return `09:05:0${row}`;
  if (type === 'date') return `2024-03-0${row}`;
  return ['dateTime', 'timestamp'].includes(type) ? `2024-03-0${row} 00:00:00.000` : String(row);
}
