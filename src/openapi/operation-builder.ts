import { appConfig, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { apiConfig, statusTitle, UploadedFile, type ApiFormat, type Endpoint, type Middleware } from '../http/index.js';
import type { Template } from '../routing/index.js';
import type { Class, ErrorCollector } from '../support/index.js';
import { Planner, validationConfig, type Plan } from '../validation/index.js';
import { ClassSchemas } from './class-schemas.js';
import {
  controllerClass,
  readMiddlewareDescription,
  type DescribedResponses,
  type Description,
} from './descriptions.js';
import { ERROR_DOCUMENTS } from './error-documents.js';
import { queryParameters, requestBody } from './inputs.js';
import { sortedObject } from './json-schema.js';
import { unlessEmpty, type ResponseObject, type Operation } from './openapi-objects.js';
import { pathParameters, routeServer } from './paths.js';
import { ResponseBuilder, formErrorStatuses } from './responses.js';
import { Security } from './security.js';

/** One way to call a route: one of its methods, with or without its optional parameters. */
export interface RouteVariant {
  readonly endpoint: Endpoint;
  readonly description: Description;
  readonly verb: string;
  readonly template: Template;
}

const UNDESCRIBED: ResponseObject = { description: 'Not described.', content: { '*/*': { schema: {} } } };

/** Builds the operation for each route variant, and collects the components that the operations refer to. */
export class OperationBuilder {
  readonly #format: ApiFormat;
  readonly #schemas: ClassSchemas;
  readonly #responseBuilder: ResponseBuilder;
  readonly #security = new Security();

  constructor(
    private readonly container: Container,
    private readonly globalMiddleware: readonly Middleware[],
    private readonly errors: ErrorCollector,
  ) {
    this.#format = settingsOf(container, apiConfig).format;
    this.#schemas = new ClassSchemas(settingsOf(container, validationConfig).maxItems);
    this.#responseBuilder = new ResponseBuilder(
      this.#schemas,
      new Planner(container, UploadedFile, false),
      this.#format,
    );
  }

  /** `names` are the names that the path parameters have in the document. */
  build(variant: RouteVariant, names: readonly string[]): Operation {
    const { endpoint, verb, template } = variant;
    const { summary, description, tags, deprecated } = variant.description;
    const actionArguments = endpoint.action?.arguments ?? [];
    const plans = actionArguments.flatMap((each) => (each.from === 'input' ? [each.plan as Plan] : []));
    const suppliers = actionArguments.flatMap((each) => (each.from === 'supplier' ? [each.read] : []));
    const readsQuery = verb === 'GET' || verb === 'HEAD';
    const middleware = [...this.globalMiddleware, ...endpoint.middleware].map((each) =>
      readMiddlewareDescription(each, this.errors),
    );
    const security = this.#security.requirementsFor(
      middleware,
      suppliers.map((each) => readMiddlewareDescription(each, this.errors)),
    );
    const server = routeServer(endpoint.route, settingsOf(this.container, appConfig).url);
    const defaultTag = controllerClass(endpoint)?.name.replace(/Controller$/, '');

    const errorStatuses = formErrorStatuses(plans);
    if (plans.length > 0 && !readsQuery) errorStatuses.push(400, 413, 415);
    // Even where credentials are optional, invalid ones get 401.
    if (security) errorStatuses.push(401);
    if (names.length > 0) errorStatuses.push(404);
    return {
      summary,
      description,
      tags: unlessEmpty(tags ?? (defaultTag ? [defaultTag] : [])),
      deprecated: deprecated || undefined,
      servers: server && [server],
      security,
      parameters: unlessEmpty([
        ...pathParameters(endpoint, template, names),
        ...(readsQuery ? queryParameters(plans, this.#schemas) : []),
      ]),
      requestBody: readsQuery ? undefined : requestBody(plans, this.#schemas, this.#format),
      responses: this.#buildResponses(variant, errorStatuses, middleware),
    };
  }

  /** Returns the Components Object. Call it after every operation has been built. */
  components(): object {
    const { name, schema } = ERROR_DOCUMENTS[this.#format];
    return {
      schemas: sortedObject([[name, schema], ...this.#schemas.assignNames(new Set([name]))]),
      securitySchemes: this.#security.schemes,
    };
  }

  /** For each status, the route's own description wins over its middleware's, and that over the framework's errors. */
  #buildResponses(
    { endpoint, description, verb }: RouteVariant,
    errorStatuses: readonly number[],
    middleware: readonly Description<unknown>[],
  ): Record<string, ResponseObject> {
    const byStatus = new Map(
      errorStatuses.map((status) => [String(status), this.#responseBuilder.error(statusTitle(status))]),
    );
    const add = (responses: DescribedResponses, controller?: Class): void => {
      for (const [status, { declared, fail }] of responses)
        this.errors.attempt(() =>
          byStatus.set(status, this.#responseBuilder.fromDeclared(status, declared, controller, fail)),
        );
    };
    for (const { responses } of middleware) add(responses);
    add(description.responses, controllerClass(endpoint));
    // A middleware's redirect says nothing about what the action returns.
    if (![...description.responses.keys()].some((status) => Number(status) < 400)) byStatus.set('2XX', UNDESCRIBED);
    if (verb === 'HEAD')
      for (const [status, response] of byStatus) byStatus.set(status, { ...response, content: undefined });
    return Object.fromEntries(byStatus);
  }
}
