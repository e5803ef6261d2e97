import type { Endpoint } from '../http/index.js';
import {
  CONVERSIONS,
  listParameters,
  type Conversion,
  type Parameter,
  type RouteEntry,
  type Template,
} from '../routing/index.js';
import { basePathOf } from '../support/index.js';
import { toSchemaPattern, type Schema } from './json-schema.js';
import type { OperationParameter, Server } from './openapi-objects.js';
import { reserveName } from './unique-names.js';

/** Returns the names of a template's parameters. OpenAPI needs a name for each, so one is generated for a bare `*`. */
export function parameterNames(template: Template): string[] {
  const parameters = listParameters(template);
  const taken = new Set(parameters.map(({ name }) => name));
  return parameters.map(({ name }) => name || reserveName('any', taken));
}

/**
 * Formats a path for OpenAPI. Without `names`, it returns the path's shape, which is all that OpenAPI uses to tell
 * paths apart.
 */
export function formatPath(template: Template, names: readonly string[] = []): string {
  return `/${formatSegments(template, names).join('/')}`;
}

function formatSegments(template: Template, names: readonly string[]): string[] {
  const remaining = [...names];
  const literal = (text: string): string => encodeURI(text).replace(/[/?#]/g, encodeURIComponent);
  return template.map((segment) =>
    segment.map((part) => (typeof part === 'string' ? literal(part) : `{${remaining.shift() ?? ''}}`)).join(''),
  );
}

export function pathParameters(endpoint: Endpoint, template: Template, names: readonly string[]): OperationParameter[] {
  return listParameters(template).map((parameter, position) => {
    const schema = parameterSchema(parameter, findConversion(endpoint, parameter));
    const { wildcard, pattern } = parameter;
    const isPatternInSchema = !pattern || ['pattern', 'minimum', 'enum'].some((keyword) => keyword in schema);
    const remarks = [
      wildcard && 'The rest of the path, which may hold slashes.',
      !isPatternInSchema && `Must match \`${pattern.key}\`.`,
    ];
    const description = remarks.filter(Boolean).join(' ') || undefined;
    return { name: names[position]!, in: 'path', required: true, description, schema };
  });
}

function findConversion({ route, action }: Endpoint, parameter: Parameter): Conversion {
  const index = route.parameters.indexOf(parameter);
  const argument = action?.arguments.find((each) => each.from === 'route' && each.index === index);
  return argument?.from === 'route' ? argument.convert : CONVERSIONS.string;
}

function parameterSchema({ pattern }: Parameter, convert: Conversion): Schema {
  if (convert.oneOf) {
    const texts = convert.oneOf.filter((text) => pattern?.expression.test(text) ?? true);
    const type = typeof convert(convert.oneOf[0]!);
    return type === 'number' || type === 'boolean'
      ? { type, enum: texts.map(convert) }
      : { type: 'string', enum: texts };
  }
  if (convert === CONVERSIONS.boolean) return { type: 'boolean' };
  if (convert === CONVERSIONS.integer)
    return { type: 'integer', ...(pattern?.key === String.raw`\d+` && { minimum: 0 }) };
  if (convert === CONVERSIONS.number) {
    if (pattern?.key === String.raw`\d+`) return { type: 'integer', minimum: 0 };
    return { type: 'number', ...(pattern?.key === String.raw`\d+(?:\.\d+)?` && { minimum: 0 }) };
  }
  const source =
    toSchemaPattern(pattern?.expression) ?? (convert === CONVERSIONS.bigint ? '^(0|-?[1-9][0-9]*)$' : undefined);
  return { type: 'string', ...(source !== undefined && { pattern: source }) };
}

/**
 * Returns the Server Object for a route with a host, or undefined. The default scheme and the port come from `appUrl`.
 */
export function routeServer({ hostTemplate, declaration }: RouteEntry, appUrl: string): Server | undefined {
  if (!hostTemplate) return undefined;
  const labels = hostTemplate.toReversed();
  const names = parameterNames(labels);
  const { protocol, port } = new URL(appUrl || 'https://localhost');
  const { scheme = protocol.slice(0, -1) } = declaration.group;
  const host = `${formatSegments(labels, names).join('.')}${port && `${scheme}:` === protocol ? `:${port}` : ''}`;
  return {
    url: `${scheme}://${host}${basePathOf(appUrl)}`,
    variables: names.length > 0 ? Object.fromEntries(names.map((name) => [name, { default: name }])) : undefined,
  };
}
