import { kebabCase, PhenomineError } from '../../support/index.js';
import type { ApiFormat } from '../api/api-config.js';
import { MEMBER_NAME, toDocument } from '../api/json-api-document.js';
import { JSON_API } from '../api/media-types.js';
import { negotiateFormat } from '../api/negotiation.js';
import { checkErrorStatus } from '../core/http-error.js';
import { currentHttpScope, type Context } from '../core/http-scope.js';
import { fieldErrorsIn, sendProblemDocument, statusTitle } from '../errors/problem.js';
import { setJson } from '../response/body.js';
import { Response } from '../response/response.js';

/** The options for converting rows to JSON:API resources. Plain JSON responses ignore them. */
export interface ResourceOptions {
  /** The resource type. It defaults to the last fixed segment of the route's path: `users` for `/users/{id}`. */
  readonly type?: string;
  /** The field that identifies a row. By default, a model's primary key, or else `id`. */
  readonly key?: string;
}

/**
 * Makes responses in the API format of the request. It holds no state, so a singleton may inject it.
 *
 * @example return this.responses.created(user, route('user', user.id));
 */
export class ApiResponses {
  /** The format of the request being handled. */
  get format(): ApiFormat {
    return negotiateFormat(currentHttpScope().ctx);
  }

  ok(data: unknown, options: ResourceOptions = {}): Response {
    return dataResponse(200, data, options);
  }

  created(data: unknown, location?: string, options: ResourceOptions = {}): Response {
    const response = dataResponse(201, data, options);
    return location === undefined ? response : response.header('Location', location);
  }

  noContent(): Response {
    return new Response().status(204);
  }

  /** Returns an error response. `extra` adds members to it, such as `code`, or `errors` with messages by field. */
  error(status: number, title?: string, detail?: string, extra: Readonly<Record<string, unknown>> = {}): Response {
    checkErrorStatus(status, 'error()');
    const errors = fieldErrorsIn(extra['errors']);
    const problem = { status, title: title ?? statusTitle(status), detail, errors };
    const { errors: _errors, ...others } = extra;
    return new Response().content((ctx) => sendProblemDocument(ctx, problem, errors ? others : extra), status);
  }
}

function dataResponse(status: number, data: unknown, { type, key }: ResourceOptions): Response {
  if (type !== undefined && !MEMBER_NAME.test(type)) {
    throw new PhenomineError('E_RESOURCE_TYPE', `"${type}" cannot be the type of a JSON:API resource.`, {
      remedy: 'Use letters and digits, with - or _ between them.',
    });
  }
  return new Response().content((ctx) => {
    if (negotiateFormat(ctx) === 'rest') setJson(ctx, data);
    else setJson(ctx, toDocument(data, { type: type ?? typeInPath(ctx), key }), JSON_API);
  }, status);
}

function typeInPath({ routerPath = '' }: Context): string {
  return kebabCase(routerPath.match(/(?<=\/)[\w-]+(?=[/{.]|$)/g)?.at(-1) ?? '') || 'resources';
}
