import type { Command } from 'commander';
import type { Cli } from '../cli.js';

export function addListCommand(program: Command, { terminal: { out } }: Cli): void {
  program
    .command('list')
    .description('List the commands')
    .action(() => {
      const names = program.commands.map((command) => command.name());
      const groupOf = (name: string): string => {
        const [head = ''] = name.split(':');
        return names.some((other) => other.startsWith(`${head}:`)) ? head : '';
      };
      const width = Math.max(...names.map((name) => name.length));
      out.line(`${out.style('bold', `Phenomine ${program.version()}`)}\nUsage: phenomine <command> [--help]`);
      for (const group of new Set(names.map(groupOf).sort())) {
        out.line();
        for (const command of program.commands.filter((each) => groupOf(each.name()) === group)) {
          out.line(`  ${out.style('green', command.name().padEnd(width))}  ${command.description()}`);
        }
      }
    });
}
