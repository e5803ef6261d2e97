import { inspect } from 'node:util';
import { didYouMean, isPlainObject, type Class } from '../support/index.js';
import { toSchemaPattern, type Schema } from './json-schema.js';

/** Throws `E_INVALID_OPENAPI` at the line of the description that is being read. */
export type Fail = (problem: string, remedy: string) => never;

const TYPES = ['string', 'number', 'integer', 'boolean', 'array', 'object', 'null'];

// These are keyed by name, because under jest the built-in classes come from more than one realm.
const BUILT_IN = new Map<string, Schema>([
  ['String', { type: 'string' }],
  ['Number', { type: 'number' }],
  ['Boolean', { type: 'boolean' }],
  ['Date', { type: 'string', format: 'date-time' }],
]);

const isText = (value: unknown): value is string => typeof value === 'string';

function isPattern(value: unknown): boolean {
  try {
    return isText(value) && toSchemaPattern(new RegExp(value, 'u')) !== undefined;
  } catch {
    return false;
  }
}

/** Each row has a description of the expected value, a check for it, and the keywords that expect such a value. */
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
  KINDS.flatMap(([expected, isValid, names]) => names.split(' ').map((name) => [name, { expected, isValid }])),
);

/** Validates a declared response body, and replaces each class in it with a schema. `path` is for error messages. */
export function toJsonSchema(
  declared: unknown,
  path: string,
  schemaForClass: (target: Class, path: string) => Schema,
  fail: Fail,
): Schema {
  const convertNested = (value: unknown, step: string): unknown =>
    typeof value === 'boolean' ? value : toJsonSchema(value, `${path}.${step}`, schemaForClass, fail);

  if (typeof declared === 'function') return BUILT_IN.get(declared.name) ?? schemaForClass(declared as Class, path);
  if (Array.isArray(declared) && declared.length === 1)
    return { type: 'array', items: convertNested(declared[0], '0') };
  if (!isPlainObject(declared)) {
    return fail(
      `${path} is ${inspect(declared, { depth: 0 })}`,
      declared === undefined
        ? 'If that is a class, it is not defined yet: look for an import cycle, or an import with `type`.'
        : 'Give a class with typed fields, a list of one such as [User], or JSON Schema.',
    );
  }
  const entries = Object.entries(declared).map(([keyword, value]) => {
    if (keyword.startsWith('x-')) return [keyword, value];
    const { expected, isValid } =
      KEYWORDS.get(keyword) ??
      fail(`${path} has "${keyword}", which is not a keyword of JSON Schema`, remedyFor(keyword, value));
    if (!isValid(value)) fail(`${path}.${keyword} is ${inspect(value, { depth: 0 })}`, `Give ${expected}.`);
    if (expected === 'a schema') return [keyword, convertNested(value, keyword)];
    if (expected !== 'a list of schemas' && expected !== 'schemas by name') return [keyword, value];
    const parts = Object.entries(value as object).map(
      ([key, each]) => [key, convertNested(each, `${keyword}.${key}`)] as const,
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
