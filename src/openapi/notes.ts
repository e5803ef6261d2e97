import { inspect } from 'node:util';
import { middlewareNotesOf, type Endpoint, type MiddlewareDescription } from '../http/index.js';
import { getOpenApiAnnotations, type OpenApiAnnotation, type OpenApiOptions } from '../routing/index.js';
import { didYouMean, isPlainObject, PhenomineError, type Class, type ErrorCollector } from '../support/index.js';
import { checkScheme } from './security.js';
import type { Refuse } from './written-schema.js';

/** Responses by status, each with a function that throws an error at the line where it is written. */
export type DescribedResponses = ReadonlyMap<string, { readonly written: unknown; readonly refuse: Refuse }>;

/** Several notes merged into one. */
export type Description<Options = OpenApiOptions> = Omit<Options, 'responses'> & {
  readonly responses: DescribedResponses;
};

type Notable = Pick<OpenApiOptions, 'responses'>;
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

export function controllerOf({ action }: Endpoint): Class | undefined {
  const target = action?.handler?.target;
  return target && ((typeof target === 'function' ? target : target.constructor) as Class);
}

/** Merges the notes of the group, the controller, the action and the route, in that order. */
export function descriptionOf(endpoint: Endpoint, errors: ErrorCollector): Description {
  const { group, annotations = [] } = endpoint.route.declaration;
  const controller = controllerOf(endpoint);
  const decorated = controller ? getOpenApiAnnotations(controller, endpoint.action!.handler!.method) : [];
  return merge([...(group.annotations ?? []), ...decorated, ...annotations], errors, (note) =>
    checkOptions(note, ROUTE_OPTIONS),
  );
}

export function middlewareDescriptionOf(
  middleware: object,
  errors: ErrorCollector,
): Description<MiddlewareDescription> {
  return merge(middlewareNotesOf(middleware), errors, (note) => {
    checkOptions(note, MIDDLEWARE_OPTIONS);
    for (const [name, scheme] of Object.entries(note.options.security ?? {})) checkScheme(name, scheme, refuser(note));
  });
}

/** A later note overrides an earlier one, and responses are merged by status. Invalid notes are left out. */
function merge<Options extends Notable>(
  notes: readonly OpenApiAnnotation<Options>[],
  errors: ErrorCollector,
  check: (note: OpenApiAnnotation<Options>) => void,
): Description<Options> {
  const merged = {} as Options;
  const responses = new Map<string, { written: unknown; refuse: Refuse }>();
  for (const note of notes) {
    errors.attempt(() => {
      check(note);
      Object.assign(merged, note.options);
      for (const [status, written] of Object.entries(note.options.responses ?? {}))
        responses.set(status, { written, refuse: refuser(note) });
    });
  }
  return { ...merged, responses };
}

function refuser({ origin }: OpenApiAnnotation<unknown>): Refuse {
  return (problem, remedy) => {
    throw new PhenomineError('E_INVALID_OPENAPI', `In this OpenAPI description, ${problem}.`, {
      at: [{ origin: origin() }],
      remedy,
    });
  };
}

function checkOptions(note: OpenApiAnnotation<Notable>, rules: OptionRules): void {
  const refuse = refuser(note);
  const names = [...rules.keys()];
  const options: unknown = note.options;
  if (!isPlainObject(options))
    return refuse(`the options are ${inspect(options)}`, `Give an object: { ${names[0]}: … }.`);
  for (const [name, value] of Object.entries(options)) {
    const [expected, isValid] =
      rules.get(name) ??
      refuse(`"${name}" is not an option`, didYouMean(name, names) ?? `The options are: ${names.join(', ')}.`);
    if (value !== undefined && !isValid(value))
      refuse(`${name} is ${inspect(value, { depth: 0 })}`, `Give ${expected}.`);
  }
  const stray = Object.keys(note.options.responses ?? {}).find((status) => !/^([1-5]\d\d|default)$/.test(status));
  if (stray !== undefined)
    refuse(`"${stray}" is not a status`, 'Key each response by 100 to 599, or by default: { 200: User }.');
}
