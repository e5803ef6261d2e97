import type { RouteEntry } from '../declaration/route-entry.js';
import type { RouteTable } from '../matching/route-table.js';

const VALUE = 'RouteValue | Routable';

/** Returns a declaration file that makes a wrong route name or a missing parameter a compile error. */
export function generateRouteTypes(table: RouteTable): string {
  const names = [...table.named.keys()].sort();
  return [
    '// Written by `phenomine route:types`. Do not edit.',
    "import type { Routable, RouteValue } from 'phenomine';",
    '',
    "declare module 'phenomine' {",
    '  interface NamedRoutes {',
    ...names.map((name) => `    ${JSON.stringify(name)}: ${argumentsType(table.named.get(name)!)};`),
    '  }',
    '}',
    '',
  ].join('\n');
}

function argumentsType({ parameters }: RouteEntry): string {
  if (parameters.length === 0) return '[query?: Record<string, unknown>]';
  const lastRequired = parameters.findLastIndex(({ optional }) => !optional);
  const typed = parameters.map(({ name, optional }, index) => ({
    name,
    optionalMark: index > lastRequired ? '?' : '',
    type: optional ? `${VALUE} | undefined` : VALUE,
  }));
  const fields = parameters.map(({ name, optional }, index) => `${name}${optional ? '?' : ''}: ${typed[index]!.type}`);
  const forms = [
    ...(lastRequired <= 0 ? [VALUE] : []),
    `readonly [${typed.map(({ optionalMark, type }) => (optionalMark ? `(${type})?` : type)).join(', ')}]`,
    `{ ${fields.join('; ')}; [query: string]: unknown }`,
  ];
  const label = parameters.map(({ name }) => name).join('_');
  return `[$${label}${lastRequired === -1 ? '?' : ''}: ${forms.join(' | ')}]`;
}
