import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { appConfig, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import type { Endpoint, Middleware } from '../http/index.js';
import { ALL_VERBS, soleParameter, expandOptionals } from '../routing/index.js';
import { AppPaths, compareText, formatOrigin, ErrorCollector, pascalCase } from '../support/index.js';
import { namesIn, pathText } from './addresses.js';
import { sortedObject } from './json-schema.js';
import { grouped, mergedOperation } from './merged-operation.js';
import { descriptionOf } from './notes.js';
import { Operations, type Call } from './operations.js';
import { claim } from './unique-names.js';

/** OpenAPI has no place for any other. */
const VERBS = [...ALL_VERBS, 'TRACE'];

/** The calls that OpenAPI sees as one. */
interface Slot {
  readonly path: string;
  readonly names: readonly string[];
  readonly calls: readonly [Call, ...Call[]];
}

/** The endpoints must be loaded. Throws every mistake in their descriptions. */
export function buildOpenApiDocument(
  container: Container,
  endpoints: readonly Endpoint[],
  globalMiddleware: readonly Middleware[],
): { document: object; warnings: string[] } {
  const errors = new ErrorCollector();
  const operations = new Operations(container, globalMiddleware, errors);
  const { name: title, url } = settingsOf(container, appConfig);
  const home = { url: url.replace(/\/$/, '') || '/' };

  const slots = slotsOf(endpoints.flatMap((endpoint) => callsOf(endpoint, errors)));
  const ids = operationIds(slots);
  const items = slots.map((slot) => {
    const { path, names, calls } = slot;
    const each = calls.map((call) => operations.of(call, names));
    const titles = calls.map(({ endpoint }) => endpoint.route.urlPattern);
    const operation = each.length === 1 ? each[0] : mergedOperation(each, titles, home);
    return [path, [calls[0].verb.toLowerCase(), { operationId: ids.get(slot), ...operation }] as const] as const;
  });
  errors.throwIfAny();

  const document = {
    openapi: '3.1.0',
    info: { title, version: versionOf(container.make(AppPaths).root) },
    servers: [home],
    paths: sortedObject(grouped(items).map(([path, byVerb]) => [path, Object.fromEntries(byVerb)])),
    components: operations.components(),
  };
  return { document, warnings: slots.filter(({ calls }) => calls.length > 1).map(mergeWarning) };
}

function callsOf(endpoint: Endpoint, errors: ErrorCollector): Call[] {
  const { route } = endpoint;
  const description = descriptionOf(endpoint, errors);
  if (description.hidden || route.declaration.fallback || route.declaration.developmentOnly) return [];
  // Every route answers these two, so they say nothing about one that takes any verb.
  const implied = ALL_VERBS.every((verb) => route.methods.includes(verb)) ? ['HEAD', 'OPTIONS'] : [];
  return VERBS.filter((verb) => route.methods.includes(verb) && !implied.includes(verb)).flatMap((verb) =>
    expandOptionals(route.pathTemplate).map((template) => ({ endpoint, description, verb, template })),
  );
}

/** In an order that does not depend on the order of declaration. The first route of a shape names its parameters. */
function slotsOf(calls: readonly Call[]): Slot[] {
  const keyOf = ({ endpoint: { route }, verb, template }: Call): string => {
    const patterns = route.parameters.map(({ pattern }) => pattern?.key);
    return [
      pathText(template),
      VERBS.indexOf(verb),
      Number(Boolean(route.hostTemplate)),
      route.urlPattern,
      ...patterns,
    ].join('\0');
  };
  const sorted = calls.map((call) => [keyOf(call), call] as const).sort(([a], [b]) => compareText(a, b));
  return grouped(sorted.map(([, call]) => [pathText(call.template), call])).flatMap(([, alike]) => {
    const { template } = alike[0]!;
    const names = namesIn(template);
    const path = pathText(template, names);
    return grouped(alike.map((call) => [call.verb, call])).map(([, same]) => ({ path, names, calls: same as [Call] }));
  });
}

/** A route's own name is claimed first, so that no other route can take it away. */
function operationIds(slots: readonly Slot[]): Map<Slot, string> {
  const taken = new Set<string>();
  const wishes = slots.map((slot) => {
    const call = slot.calls.find(({ endpoint }) => endpoint.route.name) ?? slot.calls[0];
    const id = preferredId(call, slot.path);
    return { slot, id, isOwn: id === call.endpoint.route.name };
  });
  return new Map(
    wishes.sort((a, b) => Number(b.isOwn) - Number(a.isOwn)).map(({ slot, id }) => [slot, claim(id, taken)]),
  );
}

function preferredId({ endpoint: { route }, verb, template }: Call, path: string): string {
  if (!route.name) return verb.toLowerCase() + (pascalCase(path.replaceAll('{', ' by ')) || 'Root');
  const firstVerb = VERBS.find((each) => route.methods.includes(each));
  const absent = route.pathTemplate[template.length];
  const parts = [
    route.name,
    verb !== firstVerb && verb.toLowerCase(),
    absent && `without${pascalCase(soleParameter(absent)!.name)}`,
  ];
  return parts.filter(Boolean).join('.');
}

function mergeWarning({ path, calls }: Slot): string {
  const rows = calls.map(({ endpoint: { route } }) => {
    const { origin } = route.place;
    return `  ${origin ? `${formatOrigin(origin)}  ` : ''}${route.title}`;
  });
  return [
    `OpenAPI cannot tell these routes apart, so ${calls[0].verb} ${path} describes them together.`,
    ...rows,
    'For exact types, change a path, or give all but one { hidden: true }.',
  ].join('\n');
}

function versionOf(root: string): string {
  const file = join(root, 'package.json');
  const { version } = (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {}) as { version?: unknown };
  return typeof version === 'string' ? version : '0.0.0';
}
