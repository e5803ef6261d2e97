import type { Command } from 'commander';
import { kebabCase } from '../../../support/index.js';
import { GLOBALS_IN_USE, parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';

export function addMakeTaskCommand(program: Command, cli: Cli): void {
  generator(program, 'make:task')
    .description('Make a task for the queue')
    .argument('<name>', 'such as SendReport or billing/ChargeCard')
    .action((name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'task',
        suffix: '',
        taken: ['Task', 'Log', ...GLOBALS_IN_USE],
        examples: 'SendReport or billing/ChargeCard',
      });
      return generate(cli, options, (target) => {
        const file = target.path('tasks', ...folders, `${kebabCase(subject)}.ts`);
        // Task names are global, and another module may have a class of the same name.
        const naming = target.module ? `  static override taskName = '${target.module.name}:${subject}';\n\n` : '';
        target.write({ [file]: renderStub('task', { class: subject, naming }) });
      });
    });
}
