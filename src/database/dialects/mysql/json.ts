import type { Bind, JsonDialect } from '../contract/queries.js';
import { jsonPath } from '../json-paths.js';

/** MariaDB returns the name of a JSON type in a collation that may not mix with the connection's. */
const hasType = (value: string, ...names: string[]): string =>
  `cast(json_type(${value}) as binary) in (${names.map((name) => `'${name}'`).join(', ')})`;

function valueAt(document: string, path: readonly string[], bind: Bind): string {
  const at = (pathSql: string): string => `json_extract(${document}, ${pathSql})`;
  const concat = (start: string, end: string): string => `concat(${start}, ${end})`;
  return at(jsonPath(path, bind, { concat, isArray: (parent) => hasType(at(parent), 'ARRAY') }));
}

export const mysqlJson: JsonDialect = {
  scalar(document, path, kind, bind) {
    const value = valueAt(document, path, bind);
    const text = `json_unquote(${value})`;
    if (!kind) return `(case when not ${hasType(value, 'NULL')} then ${text} end)`;
    if (kind === 'boolean') return `(case when ${hasType(value, 'BOOLEAN')} then ${text} = 'true' end)`;
    // Bytes are compared, because even a binary collation ignores trailing spaces.
    if (kind === 'text')
      return `(case when ${hasType(value, 'STRING')} then cast(convert(${text} using utf8mb4) as binary) end)`;
    const number = kind === 'float' ? `${text} + 0e0` : `cast(${text} as decimal(65, 30))`;
    return `(case when ${hasType(value, 'INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')} then ${number} end)`;
  },

  contains: (document, path, part, bind) => `json_contains(${valueAt(document, path, bind)}, ${part})`,
};
