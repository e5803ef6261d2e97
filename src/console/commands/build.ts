import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import type { Application } from '../../application/index.js';
import { loadBuilder, Scanner } from '../../compiler/index.js';
import { appConfig, settingsOf } from '../../config/index.js';
import { AppPaths, BUILD_FOLDER, counted, ErrorCollector, PhenomineError } from '../../support/index.js';
import { loadEveryController, writeRouteTypes } from '../generators/route-files.js';
import type { Cli } from '../runtime/cli.js';
import { builtInNames } from '../runtime/command-names.js';
import type { Output } from '../terminal/output.js';

export function addBuildCommands(program: Command, cli: Cli): void {
  const { out, err } = cli.terminal;

  program
    .command('build')
    .description(`Check the application and compile it into ${BUILD_FOLDER}/`)
    .action(async () => {
      const summary = await cli.withApp((app) => build(app, builtInNames(program), err), { routes: true });
      out.line(`${out.style('green', 'Built')} ${summary}`);
    });

  program
    .command('view:clear')
    .description('Delete the compiled templates')
    .action(() => cli.withApp((app) => out.line(`Cleared ${counted(app.views.clearCompiled(), 'compiled view')}.`)));
}

async function build(app: Application, builtIn: readonly string[], err: Output): Promise<string> {
  const projectConfigFile = join(app.root, 'phenomine.config.ts');
  if (!existsSync(projectConfigFile)) {
    throw new PhenomineError('E_NO_SOURCES', 'There is no phenomine.config.ts here, only a build.', {
      remedy: 'Build where the sources are.',
    });
  }
  const errors = new ErrorCollector();
  await errors.attemptAsync(() => loadEveryController(app));
  errors.attempt(() => app.views.check());
  await (await import('../user-commands/command-scanner.js')).findCommands(app, builtIn, errors);
  errors.throwIfAny();

  await writeRouteTypes(app);
  if (settingsOf(app.container, appConfig).checksBuild) await refuseFindings(app, err);
  const files = await (
    await loadBuilder()
  ).buildApp(app.container.make(AppPaths), projectConfigFile, app.container.make(Scanner));
  return `${counted(files, 'file')} and ${counted(app.routing.table.routes.length, 'route')} into ${BUILD_FOLDER}/`;
}

async function refuseFindings(app: Application, err: Output): Promise<void> {
  const { checkApp, describeFindings, findTsc } = await import('../checks/app-check.js');
  const tsc = findTsc(app.root);
  // A production install has no TypeScript, and must still be able to build.
  if (typeof tsc !== 'string') err.line(`${err.style('yellow', 'Notice')} ${tsc.message.split('\n')[0]}`);
  const findings = await checkApp(app, typeof tsc === 'string' ? tsc : undefined, err);
  if (findings.length === 0) return;
  err.line(`${describeFindings(findings)}\n`);
  throw new PhenomineError('E_CHECK_FAILED', 'Nothing was built.', {
    remedy: 'Correct the mistakes above. To build in spite of them, set checksBuild: false in config/app.ts.',
  });
}
