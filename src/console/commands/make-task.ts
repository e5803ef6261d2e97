import type { Command } from 'commander';
import { kebabCase } from '../../support/index.js';
import { parseClassName } from '../class-name.js';
import type { Cli } from '../cli.js';
import { generate, generator, type GeneratorOptions } from '../generator.js';
import { renderStub } from '../stubs.js';

export function addMakeTaskCommand(program: Command, cli: Cli): void {
  generator(program, 'make:task')
    .description('Make a task for the queue')
    .argument('<name>', 'such as SendReport or billing/ChargeCard')
    .action((name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'task',
        suffix: '',
        taken: 'Task',
        examples: 'SendReport or billing/ChargeCard. Task is taken',
      });
      return generate(cli, options, (target) => {
        const file = target.path('tasks', ...folders, `${kebabCase(subject)}.ts`);
        target.write({ [file]: renderStub('task', { class: subject }) });
      });
    });
}
