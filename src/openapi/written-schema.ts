import { inspect } from 'node:util';
import { didYouMean, isPlainObject, type Class } from '../support/index.js';
import { patternOf, type Schema } from './json-schema.js';

export type Refuse = (problem: string, remedy: string) => never;

const TYPES = ['string', 'number', 'integer', 'boolean', 'array', 'object', 'null'];

// By name: under jest, classes come from more than one realm.
const BUILT_IN = new Map<string, Schema>([
  ['String', { type: 'string' }],
  ['Number', { type: 'number' }],
  ['Boolean', { type: 'boolean' }],
  ['Date', { type: 'string', format: 'date-time' }],
]);

const isText = (value: unknown): value is string => typeof value === 'string';

function isPattern(value: unknown): boolean {
  try {
    return isText(value) && patternOf(new RegExp(value, 'u')) !== undefined;
  } catch {
    return false;
  }
}

/** What a keyword takes, how to tell, and the keywords that take it. */
const KINDS: readonly [takes: string, fits: (value: unknown) => boolean, keywords: string][] = [
  [
    'a schema',
    () => true,
    'items contains additionalProperties propertyNames not if then else unevaluatedItems unevaluatedProperties contentSchema',
  ],
  ['a list of schemas', (value) => Array.isArray(value) && value.length > 0, 'allOf anyOf oneOf prefixItems'],
  ['schemas by name', isPlainObject, 'properties patternProperties dependentSchemas'],
  [
    `one of ${TYPES.join(', ')}, or a list of them`,
    (value) => [value].flat().every((type) => TYPES.includes(type as string)),
    'type',
  ],
  ['a list of names', (value) => Array.isArray(value) && value.every(isText), 'required'],
  ['a list', Array.isArray, 'enum examples'],
  [
    'a number',
    Number.isFinite,
    'minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength minItems maxItems minContains maxContains minProperties maxProperties',
  ],
  ['true or false', (value) => typeof value === 'boolean', 'uniqueItems deprecated readOnly writeOnly'],
  ['text', isText, 'title description format contentMediaType contentEncoding $comment'],
  ['the source of a regular expression', isPattern, 'pattern'],
  [
    'a full URL. For a schema of this document, write its class',
    (value) => isText(value) && URL.canParse(value),
    '$ref',
  ],
  ['an object', isPlainObject, 'dependentRequired discriminator externalDocs xml'],
  ['any value', () => true, 'const default example'],
];

const KEYWORDS = new Map(
  KINDS.flatMap(([takes, fits, names]) => names.split(' ').map((name) => [name, { takes, fits }])),
);

/** Checks a response as its author wrote it, and puts a schema in the place of each class. `path` is for messages. */
export function writtenSchema(
  written: unknown,
  path: string,
  ofClass: (target: Class, path: string) => Schema,
  refuse: Refuse,
): Schema {
  const inner = (value: unknown, step: string): unknown =>
    typeof value === 'boolean' ? value : writtenSchema(value, `${path}.${step}`, ofClass, refuse);

  if (typeof written === 'function') return BUILT_IN.get(written.name) ?? ofClass(written as Class, path);
  if (Array.isArray(written) && written.length === 1) return { type: 'array', items: inner(written[0], '0') };
  if (!isPlainObject(written)) {
    return refuse(
      `${path} is ${inspect(written, { depth: 0 })}`,
      written === undefined
        ? 'If that is a class, it is not defined yet: look for an import cycle, or an import with `type`.'
        : 'Give a class with typed fields, a list of one such as [User], or JSON Schema.',
    );
  }
  const entries = Object.entries(written).map(([keyword, value]) => {
    if (keyword.startsWith('x-')) return [keyword, value];
    const { takes, fits } =
      KEYWORDS.get(keyword) ??
      refuse(`${path} has "${keyword}", which is not a keyword of JSON Schema`, remedyFor(keyword, value));
    if (!fits(value)) refuse(`${path}.${keyword} is ${inspect(value, { depth: 0 })}`, `Give ${takes}.`);
    if (takes === 'a schema') return [keyword, inner(value, keyword)];
    if (takes !== 'a list of schemas' && takes !== 'schemas by name') return [keyword, value];
    const parts = Object.entries(value as object).map(
      ([key, each]) => [key, inner(each, `${keyword}.${key}`)] as const,
    );
    return [keyword, Array.isArray(value) ? parts.map(([, schema]) => schema) : Object.fromEntries(parts)];
  });
  return Object.fromEntries(entries) as Schema;
}

function remedyFor(keyword: string, value: unknown): string {
  if (keyword === 'nullable') return "Add 'null' to the type, as in type: ['string', 'null'].";
  const asField = `For a field, write a class, or { type: 'object', properties: { ${keyword}: … } }.`;
  return typeof value === 'function' ? asField : (didYouMean(keyword, KEYWORDS.keys()) ?? asField);
}
