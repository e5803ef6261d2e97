import type { Command } from 'commander';
import { kebabCase, sentenceCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { builtInNames } from '../../runtime/command-names.js';
import { UsageError } from '../../terminal/failure-report.js';

export function addMakeCommandCommand(program: Command, cli: Cli): void {
  generator(program, 'make:command')
    .description('Make a command of your own')
    .argument('<name>', 'such as SendReminders or users:prune')
    .action((given: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(given, {
        kind: 'command',
        suffix: 'Command',
        separator: /[/\\:]/,
        examples: 'SendReminders or users:prune',
      });
      const slug = kebabCase(subject);
      return generate(cli, options, (target) => {
        const group = target.module && target.module.name !== folders[0] ? [target.module.name] : [];
        const name = [...group, ...folders, slug].join(':');
        if (builtInNames(program).includes(name))
          throw new UsageError(`"${name}" is the name of a built-in command.`, `Choose another, such as app:${slug}.`);
        const values = { class: `${subject}Command`, name, description: sentenceCase(subject) };
        target.write({ [target.path('commands', ...folders, `${slug}-command.ts`)]: renderStub('command', values) });
        cli.terminal.out.line(`Run it: phenomine ${name}`);
      });
    });
}
