import type { Bind, JsonDialect } from '../contract/queries.js';
import { isIndex } from '../json-paths.js';

const NUMBER = ['number', 'numeric'];
const TYPES = { text: ['string', 'text collate "C"'], decimal: NUMBER, float: NUMBER, boolean: ['boolean', 'boolean'] };

function valueAt(document: string, path: readonly string[], bind: Bind): string {
  const steps = path.map((step) => (isIndex(step) ? ` #> array[${bind(step)}::text]` : ` -> ${bind(step)}::text`));
  return `(${document}::jsonb${steps.join('')})`;
}

export const pgsqlJson: JsonDialect = {
  scalar(document, path, kind, bind) {
    const value = valueAt(document, path, bind);
    const text = `(${value} #>> '{}')`;
    if (!kind) return text;
    const [name, cast] = TYPES[kind];
    return `(case when jsonb_typeof(${value}) = '${name}' then ${text}::${cast} end)`;
  },

  contains(document, path, sought, bind) {
    const part = typeof sought === 'string' ? bind(sought) : sought.sql;
    const value = valueAt(document, path, bind);
    // On its own, @> finds only a scalar among the items of an array.
    return `(${value} @> ${part}::jsonb or ${value} @> jsonb_build_array(${part}::jsonb) and jsonb_typeof(${part}::jsonb) = 'object')`;
  },
};
