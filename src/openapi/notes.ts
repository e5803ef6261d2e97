import { inspect } from 'node:util';
import type { Endpoint } from '../http/index.js';
import { openApiNotesOf, type OpenApiNote, type OpenApiOptions } from '../routing/index.js';
import { didYouMean, isPlainObject, PhenomineError, type Class, type ErrorCollector } from '../support/index.js';
import type { Refuse } from './written-schema.js';

/** What the notes on a route add up to. */
export interface Description extends Omit<OpenApiOptions, 'responses'> {
  readonly responses: ReadonlyMap<string, { readonly written: unknown; readonly refuse: Refuse }>;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';

const OPTIONS = new Map<string, readonly [takes: string, fits: (value: unknown) => boolean]>([
  ['summary', ['text', isText]],
  ['description', ['text', isText]],
  ['tags', ["a list of text, such as ['Users']", (value) => Array.isArray(value) && value.every(isText)]],
  ['deprecated', ['true or false', isBoolean]],
  ['hidden', ['true or false', isBoolean]],
  ['responses', ['an object by status, such as { 200: User }', isPlainObject]],
]);

export function controllerOf({ action }: Endpoint): Class | undefined {
  const target = action?.handler?.target;
  return target && ((typeof target === 'function' ? target : target.constructor) as Class);
}

/** The group's notes, the controller's, the action's, then the route's. The later wins, for responses by status. */
export function descriptionOf(endpoint: Endpoint, errors: ErrorCollector): Description {
  const { group, notes = [] } = endpoint.route.declaration;
  const controller = controllerOf(endpoint);
  const decorated = controller ? openApiNotesOf(controller, endpoint.action!.handler!.method) : [];
  const sound = [...(group.notes ?? []), ...decorated, ...notes].filter((note) => errors.attempt(() => check(note)));
  const responses = sound.flatMap((note) =>
    Object.entries(note.options.responses ?? {}).map(
      ([status, written]) => [status, { written, refuse: refuser(note) }] as const,
    ),
  );
  return {
    ...(Object.assign({}, ...sound.map(({ options }) => options)) as OpenApiOptions),
    responses: new Map(responses),
  };
}

function refuser({ origin }: OpenApiNote): Refuse {
  return (problem, remedy) => {
    throw new PhenomineError('E_INVALID_OPENAPI', `In this OpenAPI description, ${problem}.`, {
      at: [{ origin: origin() }],
      remedy,
    });
  };
}

function check(note: OpenApiNote): true {
  const refuse = refuser(note);
  const names = [...OPTIONS.keys()];
  const options: unknown = note.options;
  if (!isPlainObject(options))
    return refuse(`the options are ${inspect(options)}`, "Give an object: { summary: '…' }.");
  for (const [name, value] of Object.entries(options)) {
    const [takes, fits] =
      OPTIONS.get(name) ??
      refuse(`"${name}" is not an option`, didYouMean(name, names) ?? `The options are: ${names.join(', ')}.`);
    if (value !== undefined && !fits(value)) refuse(`${name} is ${inspect(value, { depth: 0 })}`, `Give ${takes}.`);
  }
  const stray = Object.keys(note.options.responses ?? {}).find((status) => !/^([1-5]\d\d|default)$/.test(status));
  if (stray !== undefined)
    refuse(`"${stray}" is not a status`, 'Key each response by 100 to 599, or by default: { 200: User }.');
  return true;
}
