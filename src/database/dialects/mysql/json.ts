import type { Bind, JsonDialect } from '../contract/queries.js';
import { jsonPath } from '../json-paths.js';

/** MariaDB returns the name of a JSON type in a collation that may not mix with the connection's. */
const hasType = (value: string, ...names: string[]): string =>
  `cast(json_type(${value}) as binary) in (${names.map((name) => `'${name}'`).join(', ')})`;

const escaped = (text: string, toCase: 'toLowerCase' | 'toUpperCase'): string =>
  text.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')[toCase]()}`);

/** MariaDB compares strings as they are written. These are the ways of JavaScript, Python, .NET and PHP. */
const SPELLINGS: readonly ((json: string) => string)[] = [
  (json) => json,
  (json) => escaped(json, 'toLowerCase'),
  (json) => escaped(json, 'toUpperCase'),
  (json) => json.replaceAll('/', '\\/'),
  (json) => escaped(json, 'toLowerCase').replaceAll('/', '\\/'),
];

/** Returns the spellings that differ from one another for this text. */
const spellingsFor = (text: string): typeof SPELLINGS => [
  ...new Map(SPELLINGS.map((spell) => [spell(text), spell])).values(),
];

function valueAt(document: string, path: readonly string[], bind: Bind): string {
  const at = (pathSql: string): string => `json_extract(${document}, ${pathSql})`;
  const concat = (start: string, end: string): string => `concat(${start}, ${end})`;
  const syntax = { concat, isArray: (parent: string) => hasType(at(parent), 'ARRAY') };
  const values = spellingsFor(path.join()).map((spell) =>
    at(jsonPath(path, (text) => bind(spell(text as string)), syntax)),
  );
  return values.length === 1 ? values[0]! : `coalesce(${values.join(', ')})`;
}

export const mysqlJson: JsonDialect = {
  refusal: (path) =>
    path.some((key) => key.startsWith('-')) ? 'MariaDB finds no JSON key that starts with a hyphen.' : undefined,

  scalar(document, path, kind, bind) {
    const value = valueAt(document, path, bind);
    const text = `json_unquote(${value})`;
    if (!kind) return `(case when not ${hasType(value, 'NULL')} then ${text} end)`;
    if (kind === 'boolean') return `(case when ${hasType(value, 'BOOLEAN')} then ${text} = 'true' end)`;
    // Bytes are compared, because even a binary collation ignores trailing spaces.
    if (kind === 'text')
      return `(case when ${hasType(value, 'STRING')} then cast(convert(${text} using utf8mb4) as binary) end)`;
    const double = `${text} + 0e0`;
    // A number that no decimal can hold would be an error in a write, so it counts as one that is merely huge.
    const number =
      kind === 'float'
        ? double
        : `cast(if(abs(${double}) < 1e34, ${text}, concat(sign(${double}), 'e34')) as decimal(65, 30))`;
    return `(case when ${hasType(value, 'INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')} then ${number} end)`;
  },

  contains(document, path, part, bind) {
    const value = valueAt(document, path, bind);
    const parts = typeof part === 'string' ? spellingsFor(part).map((spell) => bind(spell(part))) : [part.sql];
    const test = `(${parts.map((each) => `json_contains(${value}, ${each})`).join(' or ')})`;
    // MariaDB compares numbers as doubles, so the digits of a long integer must be in the text as well.
    const long =
      typeof part === 'string' ? part.replace(/"(?:\\.|[^"\\])*"/g, '').match(/(?<![\d.])\d{16,19}(?![\d.e])/g) : null;
    return long ? `(${test} and ${long.map((digits) => `locate(${bind(digits)}, ${value}) > 0`).join(' and ')})` : test;
  },
};
