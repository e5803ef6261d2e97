import { verbsLabel, type RouteEntry } from '../../routing/index.js';
import { counted, formatOrigin } from '../../support/index.js';
import type { Output } from '../terminal/output.js';

/** A row of `route:list`, and the shape of its JSON. */
interface RouteRow {
  readonly methods: readonly string[];
  readonly path: string;
  readonly name: string | null;
  readonly action: string;
  readonly middleware: readonly string[];
  readonly origin: string | null;
}

const VERB_COLOURS: Readonly<Record<string, 'blue' | 'green' | 'red'>> = {
  GET: 'blue',
  HEAD: 'blue',
  POST: 'green',
  DELETE: 'red',
};

/** With a `base`, the row's origin is a path relative to it. Without one, it is the full path and line. */
export function routeRow(route: RouteEntry, middleware: readonly string[], base: string | undefined): RouteRow {
  const { origin, label = '' } = route.place;
  return {
    methods: route.methods,
    path: route.urlPattern,
    name: route.name ?? null,
    action: label,
    middleware,
    origin: origin
      ? base === undefined
        ? `${origin.file}:${origin.line}`
        : formatOrigin({ file: origin.file }, base)
      : null,
  };
}

export function printRoutes(rows: readonly RouteRow[], out: Output): void {
  if (rows.length === 0) return out.line('No routes.');
  out.table(
    ['Verb', 'Path', 'Name', 'Action', 'Middleware', 'Origin'],
    rows.map(({ methods, path, name, action, middleware, origin }) => [
      out.style(VERB_COLOURS[verbsLabel(methods)] ?? 'yellow', verbsLabel(methods)),
      path.replace(/\{.*?\}/g, (parameter) => out.style('cyan', parameter)),
      name ?? '',
      action,
      middleware.join(', '),
      out.style('gray', origin ?? ''),
    ]),
  );
  out.line(`\n${counted(rows.length, 'route')}`);
}
