import { inspect } from 'node:util';
import { middlewareAnnotationsOf, type Endpoint, type MiddlewareDescription } from '../http/index.js';
import { getOpenApiAnnotations, type OpenApiAnnotation, type OpenApiOptions } from '../routing/index.js';
import { didYouMean, isPlainObject, PhenomineError, type Class, type ErrorCollector } from '../support/index.js';
import type { Fail } from './declared-schema.js';
import { checkScheme } from './security.js';

/** Responses by status, each with a function that throws an error at the line where it is written. */
export type DescribedResponses = ReadonlyMap<string, { readonly declared: unknown; readonly fail: Fail }>;

/** Several annotations merged into one. */
export type Description<Options = OpenApiOptions> = Omit<Options, 'responses'> & {
  readonly responses: DescribedResponses;
};

type WithResponses = Pick<OpenApiOptions, 'responses'>;
type OptionRule = readonly [expected: string, isValid: (value: unknown) => boolean];
type OptionRules = ReadonlyMap<string, OptionRule>;

const isText = (value: unknown): boolean => typeof value === 'string';
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';

const RESPONSES: OptionRule = ['an object by status, such as { 200: User }', isPlainObject];

const ROUTE_OPTIONS = new Map<string, OptionRule>([
  ['summary', ['text', isText]],
  ['description', ['text', isText]],
  ['tags', ["a list of text, such as ['Users']", (value) => Array.isArray(value) && value.every(isText)]],
  ['deprecated', ['true or false', isBoolean]],
  ['hidden', ['true or false', isBoolean]],
  ['responses', RESPONSES],
]);

const MIDDLEWARE_OPTIONS = new Map<string, OptionRule>([
  ['responses', RESPONSES],
  ['security', ["security schemes by name, such as { token: { type: 'http', scheme: 'bearer' } }", isPlainObject]],
  ['securityOptional', ['true or false', isBoolean]],
]);

export function controllerClass({ action }: Endpoint): Class | undefined {
  const target = action?.handler?.target;
  return target && ((typeof target === 'function' ? target : target.constructor) as Class);
}

/** Merges the annotations of the group, the controller, the action and the route, in that order. */
export function readRouteDescription(endpoint: Endpoint, errors: ErrorCollector): Description {
  const { group, annotations = [] } = endpoint.route.declaration;
  const controller = controllerClass(endpoint);
  const decorated = controller ? getOpenApiAnnotations(controller, endpoint.action!.handler!.method) : [];
  return merge([...(group.annotations ?? []), ...decorated, ...annotations], errors, (annotation) =>
    checkOptions(annotation, ROUTE_OPTIONS, "{ summary: '…' }"),
  );
}

export function readMiddlewareDescription(
  middleware: object,
  errors: ErrorCollector,
): Description<MiddlewareDescription> {
  return merge(middlewareAnnotationsOf(middleware), errors, (annotation) => {
    checkOptions(annotation, MIDDLEWARE_OPTIONS, "{ responses: { 403: '…' } }");
    for (const [name, scheme] of Object.entries(annotation.options.security ?? {}))
      checkScheme(name, scheme, createFail(annotation));
  });
}

/**
 * A later annotation overrides an earlier one, and responses are merged by status. Invalid annotations are left out.
 */
function merge<Options extends WithResponses>(
  annotations: readonly OpenApiAnnotation<Options>[],
  errors: ErrorCollector,
  check: (annotation: OpenApiAnnotation<Options>) => void,
): Description<Options> {
  const merged = {} as Options;
  const responses = new Map<string, { declared: unknown; fail: Fail }>();
  for (const annotation of annotations) {
    errors.attempt(() => {
      check(annotation);
      Object.assign(merged, annotation.options);
      for (const [status, declared] of Object.entries(annotation.options.responses ?? {}))
        responses.set(status, { declared, fail: createFail(annotation) });
    });
  }
  return { ...merged, responses };
}

function createFail({ origin }: OpenApiAnnotation<unknown>): Fail {
  return (problem, remedy) => {
    throw new PhenomineError('E_INVALID_OPENAPI', `In this OpenAPI description, ${problem}.`, {
      at: [{ origin: origin() }],
      remedy,
    });
  };
}

function checkOptions(annotation: OpenApiAnnotation<WithResponses>, rules: OptionRules, example: string): void {
  const fail = createFail(annotation);
  const names = [...rules.keys()];
  const options: unknown = annotation.options;
  if (!isPlainObject(options)) return fail(`the options are ${inspect(options)}`, `Give an object: ${example}.`);
  for (const [name, value] of Object.entries(options)) {
    const [expected, isValid] =
      rules.get(name) ??
      fail(`"${name}" is not an option`, didYouMean(name, names) ?? `The options are: ${names.join(', ')}.`);
    if (value !== undefined && !isValid(value)) fail(`${name} is ${inspect(value, { depth: 0 })}`, `Give ${expected}.`);
  }
  const invalidStatus = Object.keys(annotation.options.responses ?? {}).find(
    (status) => !/^([1-5]\d\d|default)$/.test(status),
  );
  if (invalidStatus !== undefined)
    fail(`"${invalidStatus}" is not a status`, 'Key each response by 100 to 599, or by default: { 200: User }.');
}
