import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { appConfig, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import type { Endpoint, Middleware } from '../http/index.js';
import { ALL_VERBS, soleParameter, expandOptionals } from '../routing/index.js';
import { AppPaths, compareText, formatOrigin, ErrorCollector, pascalCase } from '../support/index.js';
import { readRouteDescription } from './descriptions.js';
import { sortedObject } from './json-schema.js';
import { groupEntries, mergeOperations } from './merged-operation.js';
import { OperationBuilder, type RouteVariant } from './operation-builder.js';
import { parameterNames, formatPath } from './paths.js';
import { reserveName } from './unique-names.js';

/** The only HTTP methods that an OpenAPI path can have. */
const VERBS = [...ALL_VERBS, 'TRACE'];

/** The route variants that share a method and a path shape, which OpenAPI treats as one operation. */
interface OperationGroup {
  readonly path: string;
  readonly names: readonly string[];
  readonly variants: readonly [RouteVariant, ...RouteVariant[]];
}

/** Builds the document from endpoints that are already loaded. Errors in their descriptions are thrown together. */
export function buildOpenApiDocument(
  container: Container,
  endpoints: readonly Endpoint[],
  globalMiddleware: readonly Middleware[],
): { document: object; warnings: string[] } {
  const errors = new ErrorCollector();
  const builder = new OperationBuilder(container, globalMiddleware, errors);
  const { name: title, url } = settingsOf(container, appConfig);
  const defaultServer = { url: url.replace(/\/$/, '') || '/' };

  const groups = groupVariants(endpoints.flatMap((endpoint) => listVariants(endpoint, errors)));
  const ids = assignOperationIds(groups);
  const items = groups.map((group) => {
    const { path, names, variants } = group;
    const built = variants.map((variant) => builder.build(variant, names));
    const titles = variants.map(({ endpoint }) => endpoint.route.urlPattern);
    const operation = built.length === 1 ? built[0] : mergeOperations(built, titles, defaultServer);
    return [path, [variants[0].verb.toLowerCase(), { operationId: ids.get(group), ...operation }] as const] as const;
  });
  errors.throwIfAny();

  const document = {
    openapi: '3.1.0',
    info: { title, version: readPackageVersion(container.make(AppPaths).root) },
    servers: [defaultServer],
    paths: sortedObject(groupEntries(items).map(([path, byVerb]) => [path, Object.fromEntries(byVerb)])),
    components: builder.components(),
  };
  return { document, warnings: groups.filter(({ variants }) => variants.length > 1).map(mergeWarning) };
}

function listVariants(endpoint: Endpoint, errors: ErrorCollector): RouteVariant[] {
  const { route } = endpoint;
  const description = readRouteDescription(endpoint, errors);
  if (description.hidden || route.declaration.fallback || route.declaration.developmentOnly) return [];
  // Every route responds to HEAD and OPTIONS, so they are not listed for a route that accepts any method.
  const implied = ALL_VERBS.every((verb) => route.methods.includes(verb)) ? ['HEAD', 'OPTIONS'] : [];
  return VERBS.filter((verb) => route.methods.includes(verb) && !implied.includes(verb)).flatMap((verb) =>
    expandOptionals(route.pathTemplate).map((template) => ({ endpoint, description, verb, template })),
  );
}

/**
 * Groups the variants, in an order that does not depend on the order of declaration. The first route with a given path
 * shape names that path's parameters.
 */
function groupVariants(variants: readonly RouteVariant[]): OperationGroup[] {
  const sortKey = ({ endpoint: { route }, verb, template }: RouteVariant): string => {
    const patterns = route.parameters.map(({ pattern }) => pattern?.key);
    return [
      formatPath(template),
      VERBS.indexOf(verb),
      Number(Boolean(route.hostTemplate)),
      route.urlPattern,
      ...patterns,
    ].join('\0');
  };
  const sorted = variants.map((variant) => [sortKey(variant), variant] as const).sort(([a], [b]) => compareText(a, b));
  return groupEntries(sorted.map(([, variant]) => [formatPath(variant.template), variant])).flatMap(([, sameShape]) => {
    const { template } = sameShape[0]!;
    const names = parameterNames(template);
    const path = formatPath(template, names);
    return groupEntries(sameShape.map((variant) => [variant.verb, variant])).map(([, sameVerb]) => ({
      path,
      names,
      variants: sameVerb as [RouteVariant],
    }));
  });
}

/** Route names are reserved first, so that a generated id can never take a route's name. */
function assignOperationIds(groups: readonly OperationGroup[]): Map<OperationGroup, string> {
  const taken = new Set<string>();
  const preferences = groups.map((group) => {
    const variant = group.variants.find(({ endpoint }) => endpoint.route.name) ?? group.variants[0];
    const id = preferredId(variant, group.path);
    return { group, id, isRouteName: id === variant.endpoint.route.name };
  });
  return new Map(
    preferences
      .sort((a, b) => Number(b.isRouteName) - Number(a.isRouteName))
      .map(({ group, id }) => [group, reserveName(id, taken)]),
  );
}

function preferredId({ endpoint: { route }, verb, template }: RouteVariant, path: string): string {
  if (!route.name) return verb.toLowerCase() + (pascalCase(path.replaceAll('{', ' by ')) || 'Root');
  const firstVerb = VERBS.find((each) => route.methods.includes(each));
  const omitted = route.pathTemplate[template.length];
  const parts = [
    route.name,
    verb !== firstVerb && verb.toLowerCase(),
    omitted && `without${pascalCase(soleParameter(omitted)!.name)}`,
  ];
  return parts.filter(Boolean).join('.');
}

function mergeWarning({ path, variants }: OperationGroup): string {
  const rows = variants.map(({ endpoint: { route } }) => {
    const { origin } = route.place;
    return `  ${origin ? `${formatOrigin(origin)}  ` : ''}${route.title}`;
  });
  return [
    `OpenAPI cannot tell these routes apart, so ${variants[0].verb} ${path} describes them together.`,
    ...rows,
    'For exact types, change a path, or give all but one { hidden: true }.',
  ].join('\n');
}

function readPackageVersion(root: string): string {
  const file = join(root, 'package.json');
  const { version } = (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {}) as { version?: unknown };
  return typeof version === 'string' ? version : '0.0.0';
}
