import type { Command } from 'commander';
import type { NewOptions } from '../generators/app-scaffold.js';
import type { Cli } from '../runtime/cli.js';

export function addNewCommand(program: Command, { terminal }: Cli): void {
  program
    .command('new')
    .description('Make a new application')
    .argument('<dir>', 'a folder that is new or empty')
    .option('--bare', 'leave out the sample pages, routes and migrations')
    .option('--no-install', 'do not run npm install')
    .option('--framework <spec>', 'depend on this npm spec, not on a copy of the running framework')
    .action(async (dir: string, options: NewOptions) =>
      (await import('../generators/app-scaffold.js')).makeApp(dir, options, terminal),
    );
}
