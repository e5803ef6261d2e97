import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import type { Application } from '../../application/index.js';
import { splitPath, type RouteTable } from '../../routing/index.js';
import { AppPaths, counted, didYouMean, formatOrigin, listFiles, PhenomineError } from '../../support/index.js';
import type { NameUse } from '../../views/index.js';

/** Throws if a template names a route or an asset that does not exist, or gives a route the wrong parameters. */
export function checkUrl(app: Application, use: NameUse): void {
  if (use.kind === 'route') checkRoute(app.routing.table, use);
  else checkAsset(app, use.name.replace(/^\/+/, ''));
}

function checkRoute({ named }: RouteTable, { name, parameters: given, dependsOnConfig }: NameUse): void {
  const route = named.get(name);
  if (!route) {
    const suggestion = didYouMean(name, named.keys());
    if (dependsOnConfig && !suggestion) return;
    throw new PhenomineError('E_UNKNOWN_ROUTE', `No route is named "${name}".`, {
      remedy: suggestion ?? 'See the names: phenomine route:list',
    });
  }
  if (given === undefined) return;

  const { parameters, urlPattern } = route;
  const mistake = (problem: string, remedy: string): PhenomineError =>
    new PhenomineError('E_ROUTE_PARAMETER', `The route "${name}" (${urlPattern}) ${problem}.`, { remedy });
  if (typeof given === 'number' && given > parameters.length) {
    const problem = `has ${counted(parameters.length, 'parameter')}, but gets ${given}`;
    throw mistake(problem, 'Pass an object to add a query string.');
  }
  const keys = typeof given === 'number' ? parameters.slice(0, given).map((each) => each.name) : given;
  const missing = parameters.find((each) => !each.optional && each.name !== '' && !keys.includes(each.name));
  if (missing) throw mistake(`needs a value for {${missing.name}}`, `Pass it, by position or as "${missing.name}".`);
}

function checkAsset(app: Application, name: string): void {
  const folder = app.container.make(AppPaths).source('public');
  if (existsSync(join(folder, name))) return;
  // A route may serve the path instead of a file.
  const segments = splitPath(`/${name}`) ?? [];
  if (app.routing.table.match('GET', { scheme: 'http', hostname: '', segments })) return;
  const files = listFiles(folder).map((file) => relative(folder, file).replaceAll(sep, '/'));
  throw new PhenomineError('E_VIEW_ASSET', `There is no file "${name}" in ${formatOrigin({ file: folder })}.`, {
    remedy: didYouMean(name, files) ?? 'Add the file. If a tool generates it, run that tool first.',
  });
}
