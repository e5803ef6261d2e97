import { FormRequest } from '../form-requests/index.js';
import { ApiController, ApiResponses, JSON_API, MEMBER_NAME, statusTitle, type ApiFormat } from '../http/index.js';
import { isClass, isPlainObject, type Class } from '../support/index.js';
import type { Plan, Planner } from '../validation/index.js';
import { SCHEMA_REF_PREFIX, type ClassSchemas } from './class-schemas.js';
import { toJsonSchema, type Fail } from './declared-schema.js';
import { ERROR_DOCUMENTS } from './error-documents.js';
import { objectType, type Schema } from './json-schema.js';
import type { ResponseObject } from './openapi-objects.js';

/** Returns the error statuses that an action's form requests may send before the action runs. */
export function formErrorStatuses(plans: readonly Plan[]): number[] {
  const forms = plans.map(({ target }) => target as typeof FormRequest);
  const statuses: number[] = [];
  if (forms.some((form) => form.prototype.authorize !== FormRequest.prototype.authorize)) statuses.push(403);
  if (forms.some((form) => form.rejectsInvalid)) statuses.push(422);
  return statuses;
}

/** Builds OpenAPI Response Objects. */
export class ResponseBuilder {
  constructor(
    private readonly schemas: ClassSchemas,
    private readonly planner: Planner,
    private readonly format: ApiFormat,
  ) {}

  error(description: string): ResponseObject {
    const { name, mediaType } = ERROR_DOCUMENTS[this.format];
    return { description, content: { [mediaType]: { schema: { $ref: SCHEMA_REF_PREFIX + name } } } };
  }

  fromDeclared(status: string, declared: unknown, controller: Class | undefined, fail: Fail): ResponseObject {
    const isError = status === 'default' || Number(status) >= 400;
    if (typeof declared === 'string') return isError ? this.error(declared) : { description: declared };
    if (status === '204' || status === '304')
      fail(`responses.${status} has a body, which that status cannot have`, `Give text: { ${status}: 'Done' }.`);

    const title = status === 'default' ? 'Any other answer' : statusTitle(Number(status));
    const isWrapped = this.format === 'jsonapi' && !isError && controller !== undefined && usesApiResponses(controller);
    const path = `responses.${status}`;
    const resources = isWrapped && this.#resourceDocument(declared, path, fail);
    if (resources) return { description: title, content: { [JSON_API]: { schema: resources } } };

    const schemaForClass = (target: Class, at: string): Schema =>
      this.schemas.referenceTo(this.#requirePlan(target, at, fail), 'output');
    const body = toJsonSchema(declared, path, schemaForClass, fail);
    const { description = title, contentMediaType } = body as Record<string, string | undefined>;
    // Declared JSON Schema describes the whole JSON:API document. A class or list without an id is wrapped in `meta`.
    const meta = isClass(declared) ? body : objectType({ value: body }, ['value']);
    const schema = isWrapped && !isPlainObject(declared) ? objectType({ meta }, ['meta']) : body;
    const plainType = body['type'] === 'string' ? 'text/plain' : 'application/json';
    return { description, content: { [contentMediaType ?? (isWrapped ? JSON_API : plainType)]: { schema } } };
  }

  #requirePlan(target: Class, path: string, fail: Fail): Plan {
    const plan = isClass(target) ? this.planner.planOf(target) : undefined;
    if (plan?.fields.length) return plan;
    return fail(
      `${path} is ${target.name || 'a function'}, which ${plan ? 'has no fields' : 'is not a class of the application'}`,
      'Give a class with public, typed properties, or JSON Schema.',
    );
  }

  /** Returns the schema of the JSON:API document for a class with an id, or for a list of such a class. */
  #resourceDocument(declared: unknown, path: string, fail: Fail): Schema | undefined {
    const item: unknown = Array.isArray(declared) && declared.length === 1 ? declared[0] : declared;
    const plan = isClass(item) ? this.#requirePlan(item, path, fail) : undefined;
    if (!plan?.fields.some(({ name }) => name === 'id')) return undefined;
    const fields = plan.fields.filter(({ name }) => name !== 'id' && name !== 'type' && MEMBER_NAME.test(name));
    const attributes = this.schemas.objectSchema({ ...plan, fields }, 'output');
    const resource = objectType({ type: { type: 'string' }, id: { type: 'string' }, attributes }, [
      'type',
      'id',
      'attributes',
    ]);
    return objectType({ data: item === declared ? resource : { type: 'array', items: resource } }, ['data']);
  }
}

/** Only the methods of `ApiResponses` put data into the API format. */
function usesApiResponses(controller: Class): boolean {
  const injected = (Reflect.getMetadata('design:paramtypes', controller) ?? []) as unknown[];
  return controller.prototype instanceof ApiController || injected.includes(ApiResponses);
}
