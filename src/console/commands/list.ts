import type { Command } from 'commander';
import { printable } from '../../support/index.js';
import type { Cli } from '../runtime/cli.js';
import type { Output } from '../terminal/output.js';

export function addListCommand(program: Command, cli: Cli): void {
  program
    .command('list')
    .description('List the commands')
    .action(async () => {
      const { listAppCommands } = await import('../user-commands/app-commands.js');
      await listAppCommands(program, cli, () => print(program, cli.terminal.out));
    });
}

function print(program: Command, out: Output): void {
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
      out.line(`  ${out.style('green', command.name().padEnd(width))}  ${printable(command.description())}`);
    }
  }
}
