import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import type { Application } from '../../../application/index.js';
import { joinPaths } from '../../../routing/index.js';
import { AppPaths, kebabCase, listFiles, pascalCase } from '../../../support/index.js';
import { Target } from '../../generators/generator.js';
import { refuseExisting, renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { UsageError } from '../../terminal/failure-report.js';

const EMPTY_FOLDERS = ['requests', 'models', 'migrations', 'seeders'];
const PREFIX_RULE =
  'Give a plain path, such as /blog, /api/v1 or /. Parameters can be added in its module.ts afterwards.';

export function addMakeModuleCommand(program: Command, cli: Cli): void {
  const { terminal } = cli;
  program
    .command('make:module')
    .description('Make a module, with its own routes, views, migrations and tests')
    .argument('<name>', 'such as Blog or OrderHistory')
    .argument('[prefix]', 'the path that its routes are under (default: its name)')
    .option('--force', 'overwrite the files that it writes')
    .action((given: string, givenPrefix: string | undefined, options: { force?: boolean }) => {
      const name = parseName(given);
      const chosenPrefix = givenPrefix === undefined ? undefined : parsePrefix(givenPrefix);

      return cli.withApp(
        async (app) => {
          const root = join(app.container.make(AppPaths).source('modules'), name);
          if (!options.force && listFiles(root).length > 0) refuseExisting(root);
          const prefix =
            chosenPrefix ??
            (await terminal.askFor('URL prefix of its routes?', {
              fallback: `/${name}`,
              parse: (text) => plainPrefix(text.trim()),
              expected: PREFIX_RULE,
            }));
          const values = { name, subject: pascalCase(name), prefix, ...samplePage(app, name, prefix) };
          const stubs = {
            'module.ts': 'module',
            [`providers/${name}-provider.ts`]: 'provider',
            [`services/${name}-service.ts`]: 'module-service',
            [`controllers/${name}-controller.ts`]: 'module-controller',
            'routes/web.ts': 'module-routes',
            [`views/index${app.views.extension}`]: 'module-view',
            [`tests/${name}.test.ts`]: 'module-test',
          };
          const files = Object.entries(stubs).map(([path, stub]): [string, string] => [
            join(root, path),
            renderStub(stub, { ...values, class: `${values.subject}Provider` }),
          ]);
          new Target(app, terminal, options).write(Object.fromEntries(files));
          for (const folder of EMPTY_FOLDERS) {
            mkdirSync(join(root, folder), { recursive: true });
            writeFileSync(join(root, folder, '.gitkeep'), '');
          }
          terminal.out.line(
            `\nIt answers at ${values.url}. Add to it with -m: phenomine make:controller Post -m ${name}`,
          );
        },
        { routes: true },
      );
    });
}

function parseName(given: string): string {
  const name = kebabCase(given);
  // A module named "service" would get a provider called ServiceProvider, like the type that the provider imports.
  if (/^[A-Za-z][\w-]{0,49}$/.test(given) && name !== 'service') return name;
  throw new UsageError(
    `${JSON.stringify(given)} cannot name a module.`,
    'Use up to 50 letters, digits and hyphens, starting with a letter: Blog or OrderHistory. Service is taken.',
  );
}

function plainPrefix(given: string): string | undefined {
  const prefix = joinPaths(given);
  return prefix === '/' || /^(\/\.?[\w~-][\w.~-]*)+$/.test(prefix) ? prefix : undefined;
}

function parsePrefix(given: string): string {
  const prefix = plainPrefix(given);
  if (prefix !== undefined) return prefix;
  throw new UsageError(`${JSON.stringify(given)} cannot be the prefix of a module.`, PREFIX_RULE);
}

/** Picks a path and a name for the sample route that no other route has, so that the application still boots. */
function samplePage(app: Application, module: string, prefix: string): Record<'path' | 'url' | 'route', string> {
  const others = app.routing.table.routes.filter(({ declaration }) => declaration.group.module !== module);
  const isUsed = (path: string): boolean =>
    others.some((route) => route.acceptsMethod('GET') && route.path === joinPaths(prefix, path));
  const path = isUsed('/') ? firstFree(`/${module}`, isUsed) : '/';
  const route = firstFree('home', (name) => others.some((each) => each.name === `${module}.${name}`));
  return { path, url: joinPaths(prefix, path), route };
}

function firstFree(base: string, isTaken: (candidate: string) => boolean): string {
  let candidate = base;
  for (let number = 2; isTaken(candidate); number++) candidate = `${base}-${number}`;
  return candidate;
}
