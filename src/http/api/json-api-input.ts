import { isPlainObject } from '../../support/index.js';
import { bodyHolder } from '../body/body-holder.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';

type Members = Record<string, unknown>;

/** The `ctx.state` key of a map from each field that was not an attribute to its path in the request document. */
const FIELD_PATHS = Symbol('field paths');

/**
 * Flattens a body of `{ data: { attributes } }` to plain fields. It installs a setter on `ctx.request.body`, so it also
 * works if the body is parsed later or by another parser.
 */
export function unwrapJsonApiBody(ctx: Context): void {
  const holder = bodyHolder(ctx);
  let body = unwrap(ctx, holder.body);
  Object.defineProperty(holder, 'body', {
    configurable: true,
    enumerable: true,
    get: () => body,
    set(parsed: unknown) {
      body = Reflect.has(ctx.state, FIELD_PATHS) ? parsed : unwrap(ctx, parsed);
    },
  });
}

/** Returns the `source` of a JSON:API error, which locates a field such as `address.city` in the request. */
export function errorSourceOf(ctx: Context, field: string): { parameter: string } | { pointer: string } {
  const steps = field === '' ? [] : field.split('.');
  const [first = '', ...rest] = steps;
  if (ctx.method === 'GET' || ctx.method === 'HEAD')
    return { parameter: first + rest.map((step) => `[${step}]`).join('') };
  const fieldPaths = Reflect.get(ctx.state, FIELD_PATHS) as Map<string, string[]> | undefined;
  const path = fieldPaths ? ['data', ...(fieldPaths.get(first) ?? ['attributes', ...steps])] : steps;
  return { pointer: path.map((step) => `/${step.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('') };
}

function unwrap(ctx: Context, document: unknown): unknown {
  const resource = isPlainObject(document) ? document['data'] : undefined;
  if (!isPlainObject(resource)) return document;
  const fields = Object.entries(objectAt(resource, 'attributes'));
  const fieldPaths = new Map<string, string[]>();
  const add = (name: string, value: unknown, ...path: string[]): void => {
    fields.push([name, value]);
    fieldPaths.set(name, [...path, name]);
  };

  for (const [name, value] of Object.entries(objectAt(objectAt(resource, 'meta'), 'fields')))
    add(name, value, 'meta', 'fields');
  for (const [name, relationship] of Object.entries(objectAt(resource, 'relationships'))) {
    const { data } = Object(relationship) as Members;
    const idOf = (identifier: unknown): unknown =>
      (Object(identifier) as Members)['id'] ??
      throwBadRequest(`The relationship "${name}" needs "data" with an id, or null.`);
    add(name, Array.isArray(data) ? data.map(idOf) : data === null ? null : idOf(data), 'relationships');
  }
  if (resource['id'] !== undefined) add('id', resource['id']);
  Reflect.set(ctx.state, FIELD_PATHS, fieldPaths);
  return Object.fromEntries(fields);
}

function objectAt(holder: Members, name: string): Members {
  const value = holder[name] ?? {};
  return isPlainObject(value) ? value : throwBadRequest(`In a JSON:API resource, "${name}" must be an object.`);
}

function throwBadRequest(detail: string): never {
  throw new HttpError(400, detail);
}
