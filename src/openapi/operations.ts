import { appConfig, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { apiConfig, statusTitle, UploadedFile, type ApiFormat, type Endpoint, type Middleware } from '../http/index.js';
import type { Template } from '../routing/index.js';
import type { Class, ErrorCollector } from '../support/index.js';
import { Planner, validationConfig, type Plan } from '../validation/index.js';
import { pathParameters, serverOf } from './addresses.js';
import { Answers, formErrorsOf } from './answers.js';
import { ClassSchemas } from './class-schemas.js';
import { ERROR_DOCUMENTS } from './error-documents.js';
import { queryParameters, requestBody } from './inputs.js';
import { sortedObject } from './json-schema.js';
import { controllerOf, middlewareDescriptionOf, type DescribedResponses, type Description } from './notes.js';
import { unlessEmpty, type Answer, type Operation } from './operation.js';
import { Security } from './security.js';

/** One way to call a route: one of its verbs, with or without its optional parameters. */
export interface Call {
  readonly endpoint: Endpoint;
  readonly description: Description;
  readonly verb: string;
  readonly template: Template;
}

const UNDESCRIBED: Answer = { description: 'Not described.', content: { '*/*': { schema: {} } } };

/** Makes the operation for each call, and gathers the components that they refer to. */
export class Operations {
  readonly #format: ApiFormat;
  readonly #schemas: ClassSchemas;
  readonly #answers: Answers;
  readonly #security = new Security();

  constructor(
    private readonly container: Container,
    private readonly globalMiddleware: readonly Middleware[],
    private readonly errors: ErrorCollector,
  ) {
    this.#format = settingsOf(container, apiConfig).format;
    this.#schemas = new ClassSchemas(settingsOf(container, validationConfig).maxItems);
    this.#answers = new Answers(this.#schemas, new Planner(container, UploadedFile, false), this.#format);
  }

  /** `names` are what the document's path calls the parameters. */
  of(call: Call, names: readonly string[]): Operation {
    const { endpoint, verb, template } = call;
    const { summary, description, tags, deprecated } = call.description;
    const taken = endpoint.action?.arguments ?? [];
    const plans = taken.flatMap((each) => (each.from === 'input' ? [each.plan as Plan] : []));
    const suppliers = taken.flatMap((each) => (each.from === 'supplier' ? [each.read] : []));
    const readsQuery = verb === 'GET' || verb === 'HEAD';
    const middleware = [...this.globalMiddleware, ...endpoint.middleware].map((each) =>
      middlewareDescriptionOf(each, this.errors),
    );
    const security = this.#security.requirementsOf(
      middleware,
      suppliers.map((each) => middlewareDescriptionOf(each, this.errors)),
    );
    const server = serverOf(endpoint.route, settingsOf(this.container, appConfig).url);
    const subject = controllerOf(endpoint)?.name.replace(/Controller$/, '');

    const errorStatuses = formErrorsOf(plans);
    if (plans.length > 0 && !readsQuery) errorStatuses.push(400, 413, 415);
    // Optional credentials may still be wrong ones.
    if (security) errorStatuses.push(401);
    if (names.length > 0) errorStatuses.push(404);
    return {
      summary,
      description,
      tags: unlessEmpty(tags ?? (subject ? [subject] : [])),
      deprecated: deprecated || undefined,
      servers: server && [server],
      security,
      parameters: unlessEmpty([
        ...pathParameters(endpoint, template, names),
        ...(readsQuery ? queryParameters(plans, this.#schemas) : []),
      ]),
      requestBody: readsQuery ? undefined : requestBody(plans, this.#schemas, this.#format),
      responses: this.#responses(call, errorStatuses, middleware),
    };
  }

  /** For when every operation is made. */
  components(): object {
    const { name, schema } = ERROR_DOCUMENTS[this.#format];
    return {
      schemas: sortedObject([[name, schema], ...this.#schemas.named(new Set([name]))]),
      securitySchemes: this.#security.schemes,
    };
  }

  /** For each status, the route's own description wins over its middleware's, and that over the framework's errors. */
  #responses(
    { endpoint, description, verb }: Call,
    errorStatuses: readonly number[],
    middleware: readonly Description<unknown>[],
  ): Record<string, Answer> {
    const answers = new Map(errorStatuses.map((status) => [String(status), this.#answers.error(statusTitle(status))]));
    const add = (responses: DescribedResponses, controller?: Class): void => {
      for (const [status, { written, refuse }] of responses)
        this.errors.attempt(() => answers.set(status, this.#answers.described(status, written, controller, refuse)));
    };
    for (const { responses } of middleware) add(responses);
    add(description.responses, controllerOf(endpoint));
    // A middleware's redirect says nothing about what the action returns.
    if (![...description.responses.keys()].some((status) => Number(status) < 400)) answers.set('2XX', UNDESCRIBED);
    if (verb === 'HEAD') for (const [status, answer] of answers) answers.set(status, { ...answer, content: undefined });
    return Object.fromEntries(answers);
  }
}
