import type { Command } from 'commander';
import { loadEveryController, writeRouteTypes } from '../generators/route-files.js';
import type { Cli } from '../runtime/cli.js';

export function addCheckCommand(program: Command, cli: Cli): void {
  const { out } = cli.terminal;
  program
    .command('check')
    .description('Check the types, and the names in templates')
    .option('--json', 'print the findings as JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { checkApp, describeFindings, findTsc } = await import('../checks/app-check.js');
      const findings = await cli.withApp(
        async (app) => {
          const tsc = findTsc(app.root);
          if (typeof tsc !== 'string') throw tsc;
          await loadEveryController(app);
          await writeRouteTypes(app);
          return checkApp(app, tsc, out);
        },
        { routes: true },
      );
      if (json) out.json(findings.map(({ report: _report, ...finding }) => finding));
      else if (findings.length > 0) out.line(describeFindings(findings));
      else out.line(`${out.style('green', 'Checked')} the types and the templates: no mistakes.`);
      if (findings.length > 0) process.exitCode = 1;
    });
}
