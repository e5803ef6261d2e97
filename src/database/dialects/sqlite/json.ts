import { isRecord } from '../../../support/index.js';
import type { Bind, JsonDialect } from '../contract/queries.js';
import { jsonPath } from '../json-paths.js';
import { decodeJson, JsonNumber } from '../json-values.js';

const NUMBER = `'integer', 'real'`;
const TYPES = { text: `'text'`, decimal: NUMBER, float: NUMBER, boolean: `'true', 'false'` };

const pathSql = (document: string, path: readonly string[], bind: Bind): string =>
  jsonPath(path, bind, {
    concat: (start, end) => `(${start} || ${end})`,
    isArray: (parent) => `json_type(${document}, ${parent}) = 'array'`,
  });

export const sqliteJson: JsonDialect = {
  scalar(document, path, kind, bind) {
    const at = pathSql(document, path, bind);
    const value = `json_extract(${document}, ${at})`;
    return kind ? `(case when json_type(${document}, ${at}) in (${TYPES[kind]}) then ${value} end)` : value;
  },

  contains: (document, path, part, bind) =>
    `json_contains(${document} -> ${pathSql(document, path, bind)}, ${typeof part === 'string' ? bind(part) : part.sql})`,
};

function contains(whole: unknown, part: unknown): boolean {
  if (part instanceof JsonNumber) return whole instanceof JsonNumber && whole.rawJSON === part.rawJSON;
  if (Array.isArray(part))
    return Array.isArray(whole) && part.every((wanted) => whole.some((item) => contains(item, wanted)));
  if (!isRecord(part)) return whole === part;
  if (!isRecord(whole) || whole instanceof JsonNumber) return false;
  return Object.entries(part).every(([key, wanted]) => Object.hasOwn(whole, key) && contains(whole[key], wanted));
}

/** The SQL function `json_contains`, which SQLite lacks. It follows PostgreSQL's `@>`. */
export function jsonContains(wholeText: unknown, partText: unknown): bigint | null {
  if (wholeText === null || partText === null) return null;
  const [whole, part] = [wholeText, partText].map((text) => decodeJson(String(text as string | number)));
  return BigInt(contains(whole, Array.isArray(whole) && !Array.isArray(part) ? [part] : part));
}
