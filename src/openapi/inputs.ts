import { JSON_API, type ApiFormat } from '../http/index.js';
import type { Field, FieldType, Plan } from '../validation/index.js';
import type { ClassSchemas } from './class-schemas.js';
import { intersect, objectType, type Schema } from './json-schema.js';
import { unlessEmpty, type Content, type Operation, type OperationParameter } from './openapi-objects.js';

const BRACKETS = { style: 'deepObject', explode: true };

const innermostType = (type: FieldType): FieldType => ('of' in type ? innermostType(type.of) : type);

/** Returns whether a form or a query string encodes the type as `name[key]=value`. */
function hasBrackets(type: FieldType): boolean {
  const { kind } = type.kind === 'list' ? type.of : type;
  return kind === 'object' || kind === 'record' || kind === 'list';
}

function requiredNames(schema: Schema): string[] {
  return (schema['required'] ?? []) as string[];
}

export function queryParameters(plans: readonly Plan[], schemas: ClassSchemas): OperationParameter[] {
  const parameters = plans.flatMap((plan) => {
    // A query has neither files nor a way to write null.
    const fields = plan.fields
      .filter(({ type }) => innermostType(type).kind !== 'file')
      .map((field) => ({ ...field, type: { ...field.type, nullable: false } }));
    const object = schemas.objectSchema({ ...plan, fields }, 'input');
    return Object.entries(object['properties'] as Record<string, Schema>).map(
      ([name, property]): OperationParameter => {
        const type = plan.fields.find((field) => field.name === name)?.type;
        const schema = property['default'] === null ? { ...property, default: undefined } : property;
        const required = requiredNames(object).includes(name) && !(type && hasImplicitDefault(type, schema));
        // An empty string counts as a missing value.
        const needsText = required && type?.kind === 'string' && !type.nullable;
        const accepted = needsText ? intersect(schema, { minLength: 1 }) : schema;
        return { name, in: 'query', required, ...(type && hasBrackets(type) && BRACKETS), schema: accepted };
      },
    );
  });
  return [...new Map(parameters.map((parameter) => [parameter.name, parameter])).values()];
}

/** When omitted from a query string, a boolean is false and a list of values is empty. */
function hasImplicitDefault(type: FieldType, schema: Schema): boolean {
  if (type.kind === 'boolean') return (schema['enum'] as boolean[] | undefined)?.includes(false) ?? true;
  return type.kind === 'list' && type.of.kind !== 'object' && !schema['minItems'] && !schema['allOf'];
}

export function requestBody(
  plans: readonly Plan[],
  schemas: ClassSchemas,
  format: ApiFormat,
): Operation['requestBody'] {
  if (plans.length === 0) return undefined;
  const references = plans.map((plan) => schemas.referenceTo(plan, 'input'));
  const required = plans.flatMap((plan) => requiredNames(schemas.objectSchema(plan, 'input')));
  const fields = plans.flatMap((plan) => plan.fields);
  const files = fields.filter(({ type }) => containsFile(type, []));
  const schema = references.length === 1 ? references[0]! : { allOf: references };

  const content: Content = {};
  if (!files.some(({ name }) => required.includes(name))) {
    const noFiles = objectType(Object.fromEntries(files.map(({ name }) => [name, { not: {} }])));
    const plain = files.length > 0 ? { allOf: [...references, noFiles] } : schema;
    if (format === 'jsonapi') {
      const resource = objectType({ type: { type: 'string' }, attributes: plain }, ['attributes']);
      content[JSON_API] = { schema: objectType({ data: resource }, ['data']) };
    }
    content['application/json'] = { schema: plain };
    content['application/x-www-form-urlencoded'] = {
      schema: plain,
      encoding: formEncoding(fields.filter((field) => !files.includes(field))),
    };
  }
  if (files.length > 0) content['multipart/form-data'] = { schema, encoding: formEncoding(fields) };
  return { required: required.length > 0, content };
}

function containsFile(type: FieldType, seen: readonly Plan[]): boolean {
  const item = innermostType(type);
  if (item.kind !== 'object') return item.kind === 'file';
  return !seen.includes(item.plan) && item.plan.fields.some((field) => containsFile(field.type, [...seen, item.plan]));
}

function formEncoding(fields: readonly Field[]): object | undefined {
  const entries = fields.flatMap(({ name, type, rules }): [string, object][] => {
    if (hasBrackets(type)) return [[name, BRACKETS]];
    const allowed = rules.find((rule) => rule.name === 'fileType')?.constraints[0];
    return Array.isArray(allowed) ? [[name, { contentType: allowed.join(', ') }]] : [];
  });
  return unlessEmpty(entries) && Object.fromEntries(entries);
}
