import { FormRequest } from '../form-requests/index.js';
import { ApiController, ApiResponses, JSON_API, MEMBER_NAME, statusTitle, type ApiFormat } from '../http/index.js';
import { isClass, isPlainObject, type Class } from '../support/index.js';
import type { Plan, Planner } from '../validation/index.js';
import { SCHEMAS, type ClassSchemas } from './class-schemas.js';
import { ERROR_DOCUMENTS } from './error-documents.js';
import { objectOf, type Schema } from './json-schema.js';
import type { Answer } from './operation.js';
import { writtenSchema, type Refuse } from './written-schema.js';

/** Returns the error statuses that an action's form requests may send before the action runs. */
export function formErrorsOf(plans: readonly Plan[]): number[] {
  const forms = plans.map(({ target }) => target as typeof FormRequest);
  const statuses: number[] = [];
  if (forms.some((form) => form.prototype.authorize !== FormRequest.prototype.authorize)) statuses.push(403);
  if (forms.some((form) => form.rejectsInvalid)) statuses.push(422);
  return statuses;
}

/** Makes OpenAPI's response objects. */
export class Answers {
  constructor(
    private readonly schemas: ClassSchemas,
    private readonly planner: Planner,
    private readonly format: ApiFormat,
  ) {}

  error(description: string): Answer {
    const { name, mediaType } = ERROR_DOCUMENTS[this.format];
    return { description, content: { [mediaType]: { schema: { $ref: SCHEMAS + name } } } };
  }

  described(status: string, written: unknown, controller: Class | undefined, refuse: Refuse): Answer {
    const isError = status === 'default' || Number(status) >= 400;
    if (typeof written === 'string') return isError ? this.error(written) : { description: written };
    if (status === '204' || status === '304')
      refuse(`responses.${status} has a body, which that status cannot have`, `Give text: { ${status}: 'Done' }.`);

    const title = status === 'default' ? 'Any other answer' : statusTitle(Number(status));
    const isWrapped = this.format === 'jsonapi' && !isError && controller !== undefined && followsFormat(controller);
    const path = `responses.${status}`;
    const resources = isWrapped && this.#resources(written, path, refuse);
    if (resources) return { description: title, content: { [JSON_API]: { schema: resources } } };

    const ofClass = (target: Class, at: string): Schema =>
      this.schemas.referenceTo(this.#planOf(target, at, refuse), 'output');
    const body = writtenSchema(written, path, ofClass, refuse);
    const { description = title, contentMediaType } = body as Record<string, string | undefined>;
    // JSON Schema describes the whole document. What has no id goes into `meta`.
    const meta = isClass(written) ? body : objectOf({ value: body }, ['value']);
    const schema = isWrapped && !isPlainObject(written) ? objectOf({ meta }, ['meta']) : body;
    const plainType = body['type'] === 'string' ? 'text/plain' : 'application/json';
    return { description, content: { [contentMediaType ?? (isWrapped ? JSON_API : plainType)]: { schema } } };
  }

  #planOf(target: Class, path: string, refuse: Refuse): Plan {
    const plan = isClass(target) ? this.planner.planOf(target) : undefined;
    if (plan?.fields.length) return plan;
    return refuse(
      `${path} is ${target.name || 'a function'}, which ${plan ? 'has no fields' : 'is not a class of the application'}`,
      'Give a class with public, typed properties, or JSON Schema.',
    );
  }

  /** The JSON:API document for a class with an id, or for a list of one. */
  #resources(written: unknown, path: string, refuse: Refuse): Schema | undefined {
    const row: unknown = Array.isArray(written) && written.length === 1 ? written[0] : written;
    const plan = isClass(row) ? this.#planOf(row, path, refuse) : undefined;
    if (!plan?.fields.some(({ name }) => name === 'id')) return undefined;
    const fields = plan.fields.filter(({ name }) => name !== 'id' && name !== 'type' && MEMBER_NAME.test(name));
    const attributes = this.schemas.objectSchema({ ...plan, fields }, 'output');
    const resource = objectOf({ type: { type: 'string' }, id: { type: 'string' }, attributes }, [
      'type',
      'id',
      'attributes',
    ]);
    return objectOf({ data: row === written ? resource : { type: 'array', items: resource } }, ['data']);
  }
}

/** Only the methods of `ApiResponses` put data into the API format. */
function followsFormat(controller: Class): boolean {
  const injected = (Reflect.getMetadata('design:paramtypes', controller) ?? []) as unknown[];
  return controller.prototype instanceof ApiController || injected.includes(ApiResponses);
}
