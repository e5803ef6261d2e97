import { METHODS } from 'node:http';
import { InvalidArgumentError, type Command } from 'commander';
import type { Application } from '../../application/index.js';
import { config } from '../../config/index.js';
import { findNearMisses, splitPath } from '../../routing/index.js';
import { formatOrigin, PhenomineError, printable } from '../../support/index.js';
import { loadEveryController, writeRouteTypes } from '../generators/route-files.js';
import type { Cli } from '../runtime/cli.js';
import { UsageError } from '../terminal/failure-report.js';
import type { Output } from '../terminal/output.js';
import { printRoutes, routeRow } from './route-listing.js';

interface ListOptions {
  readonly full?: boolean;
  readonly method?: string;
  readonly name?: string;
  readonly path?: string;
  readonly json?: boolean;
}

export function addRouteCommands(program: Command, cli: Cli): void {
  const { out } = cli.terminal;
  const withRoutes = (work: (app: Application) => void | Promise<void>): Promise<void> =>
    cli.withApp((app) => loadEveryController(app).then(() => work(app)), { routes: true });

  program
    .command('route:list')
    .description('List the routes')
    .option('-f, --full', "show each origin's full path and line")
    .option('--method <verb>', 'only routes that answer this verb', parseVerb)
    .option('--name <text>', 'only routes whose name holds this text')
    .option('--path <text>', 'only routes whose path holds this text')
    .option('--json', 'print JSON')
    .action((options: ListOptions) => withRoutes((app) => list(app, options, out)));

  program
    .command('route:match')
    .description('Show which route answers a request, and why the others do not')
    .argument('<verb>', 'such as GET', parseVerb)
    .argument('<url>', 'a path, or a full URL')
    .action((verb: string, url: string) => withRoutes((app) => match(app, verb, url, out)));

  program
    .command('route:types')
    .description('Write the types that check route() and view() calls')
    .action(() =>
      withRoutes(async (app) => {
        for (const file of await writeRouteTypes(app)) out.line(`Wrote ${formatOrigin({ file })}`);
      }),
    );
}

function parseVerb(text: string): string {
  if (METHODS.includes(text.toUpperCase())) return text.toUpperCase();
  throw new InvalidArgumentError('Use an HTTP verb, such as GET or POST.');
}

function list(app: Application, { full = false, method, name, path = '', json }: ListOptions, out: Output): void {
  const rows = app.routing.endpoints
    .filter(({ route }) => (method === undefined || route.acceptsMethod(method)) && route.urlPattern.includes(path))
    .filter(({ route }) => name === undefined || route.name?.includes(name))
    .map(({ route, middlewareNames }) => routeRow(route, middlewareNames, full ? undefined : app.root))
    .sort((a, b) => (a.path === b.path ? 0 : a.path < b.path ? -1 : 1));
  if (json) out.json(rows);
  else printRoutes(rows, out);
}

function match(app: Application, verb: string, address: string, out: Output): void {
  const { table } = app.routing;
  const base = config('app.url') || 'http://127.0.0.1';
  const url = URL.canParse(address, base) ? new URL(address, base) : undefined;
  const segments = url && splitPath(url.pathname);
  if (!url || !segments)
    throw new UsageError(`"${address}" is not a valid URL, so a client would get 400.`, 'Check its percent-encoding.');

  const target = app.routing.routed(verb, { scheme: url.protocol.slice(0, -1), hostname: url.hostname, segments });
  const found = table.match(verb, target) ?? table.fallback(verb, target);
  const allowed = table.allowedMethods(target).join(', ');
  if (found) {
    const { route, values } = found;
    const { origin, label = '' } = route.place;
    const parameters = route.parameters.map(
      ({ name }, index) => `${name} = ${JSON.stringify(values[index]) ?? '(absent)'}`,
    );
    const middleware = app.routing.endpoints.find((endpoint) => endpoint.route === route)!.middlewareNames;
    const details = {
      Action: label,
      Name: route.name,
      Parameters: parameters.join(', '),
      Middleware: middleware.join(', '),
      Origin: origin && formatOrigin(origin),
    };
    out.line(out.style(['green', 'bold'], route.title));
    for (const [heading, text] of Object.entries(details)) if (text) out.line(`  ${heading.padEnd(10)}  ${text}`);
  } else if (verb === 'OPTIONS' && allowed) {
    out.line(`The router answers by itself: 204, Allow: ${allowed}`);
  }

  const misses = findNearMisses(table, verb, target, found?.route);
  if (misses.length > 0) {
    if (found) out.line();
    out.table(
      ['Not chosen', 'Why'],
      misses.map(({ route, reason }) => [route.title, printable(reason)]),
    );
  }
  if (found || (verb === 'OPTIONS' && allowed)) return;
  throw new PhenomineError(
    'E_NO_ROUTE_MATCH',
    `No route answers ${verb} ${url.pathname}: ${allowed ? `405, Allow: ${allowed}` : '404'}.`,
    {
      remedy: 'See every route: phenomine route:list',
    },
  );
}
