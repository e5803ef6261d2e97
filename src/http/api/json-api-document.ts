import { isPlainObject, isRecord, ROW_KEY } from '../../support/index.js';

type Members = Record<string, unknown>;

/** The settings for converting rows to JSON:API resources. */
export interface ResourceNaming {
  readonly type: string;
  /** The field that identifies a row. */
  readonly key: string | undefined;
}

export const MEMBER_NAME = /^[a-z\d](?:[\w-]*[a-z\d])?$/i;
const DOCUMENT_MEMBERS = new Set(['data', 'errors', 'meta', 'links', 'included', 'jsonapi']);
const RESOURCE_MEMBERS = new Set(['type', 'id', 'attributes', 'relationships', 'links', 'meta']);

/** Converts any data to a JSON:API document. Data that is not a resource or a list of resources goes into `meta`. */
export function toDocument(given: unknown, naming: ResourceNaming): object {
  const value = asSerialised(given);
  const data = primaryData(value, naming, false);
  if (data !== undefined) return { data };
  return (isPlainObject(value) && (fromPage(value, naming) ?? fromEnvelope(value, naming))) || { meta: toMeta(value) };
}

/** Wraps a value as `{ value }`, unless it is valid as `meta`: an object whose keys are JSON:API member names. */
export function toMeta(value: unknown): object {
  return isRecord(value) && Object.keys(value).every((name) => MEMBER_NAME.test(name)) ? value : { value };
}

/** Converts the result of `paginate()` or `cursorPaginate()`. Returns undefined for other objects. */
function fromPage(page: Members, naming: ResourceNaming): object | undefined {
  if (!('per_page' in page && 'next_page_url' in page && Array.isArray(page['data']))) return undefined;
  const { data: rows, path: _path, links: _links, ...rest } = page;
  const { first_page_url: first, last_page_url: last, prev_page_url: prev, next_page_url: next, ...meta } = rest;
  const data = primaryData(rows, naming, false);
  return data ? { data, links: { first, last, prev, next }, meta: toMeta(meta) } : undefined;
}

/**
 * Converts an object that is already shaped like a document, though its `data` may still be plain rows. Returns
 * undefined for other objects.
 */
function fromEnvelope(document: Members, naming: ResourceNaming): object | undefined {
  const { data: rows, errors, included = [], meta, links = {} } = document;
  const isValid = hasOnly(DOCUMENT_MEMBERS, document) && isRecord(meta ?? {}) && isRecord(links);
  if (!isValid || !Array.isArray(included)) return undefined;
  if (errors !== undefined)
    return rows === undefined && Array.isArray(errors) && errors.every(isRecord) ? document : undefined;
  if (rows === undefined) return meta ? document : undefined;
  const data = primaryData(asSerialised(rows), naming, true);
  return data === undefined ? undefined : { ...document, data };
}

/** Converts a row or a list of rows to resources. Returns undefined unless every row has a unique id. */
function primaryData(value: unknown, naming: ResourceNaming, inDocument: boolean): object | null | undefined {
  if (value == null) return null;
  if (!Array.isArray(value)) return toResource(value, naming, inDocument);
  const resources = value.map((row) => toResource(asSerialised(row), naming, inDocument));
  const identities = new Set(resources.flatMap((resource) => (resource ? `${resource.type} ${resource.id}` : [])));
  return identities.size === value.length ? resources : undefined;
}

function toResource(
  row: unknown,
  { type, key: givenKey }: ResourceNaming,
  inDocument: boolean,
): (Members & Identifier) | undefined {
  if (!isRecord(row)) return undefined;
  // Outside a document, `{ id, type }` alone is more likely a row with a column named type.
  if (isResource(row) && (inDocument || 'attributes' in row || 'relationships' in row)) return row;
  const key = givenKey ?? (Reflect.get(row, ROW_KEY) as string | undefined) ?? 'id';
  // A model's hidden column is not enumerable.
  if (Object.getOwnPropertyDescriptor(row, key)?.enumerable === false) return undefined;
  const id = asSerialised(row[key]);
  if (typeof id !== 'string' && typeof id !== 'number' && typeof id !== 'bigint') return undefined;

  const attributes: Members = {};
  const reservedFields: [string, unknown][] = [];
  for (const [name, value] of Object.entries(row)) {
    if (name === key) continue;
    if (name !== 'type' && name !== 'id' && MEMBER_NAME.test(name)) attributes[name] = value;
    else reservedFields.push([name, value]);
  }
  const meta = reservedFields.length > 0 && { meta: { fields: Object.fromEntries(reservedFields) } };
  return { type, id: String(id), attributes, ...meta };
}

interface Identifier {
  readonly type: string;
  readonly id: string;
}

function isResource(row: Members): row is Members & Identifier {
  return typeof row['type'] === 'string' && typeof row['id'] === 'string' && hasOnly(RESOURCE_MEMBERS, row);
}

function hasOnly(names: ReadonlySet<string>, value: Members): boolean {
  return Object.keys(value).every((name) => names.has(name));
}

/** A model's `toJSON` may hide fields, which must stay hidden in this format too. */
function asSerialised(value: unknown): unknown {
  return isRecord(value) && typeof value['toJSON'] === 'function' ? (value as { toJSON(): unknown }).toJSON() : value;
}
