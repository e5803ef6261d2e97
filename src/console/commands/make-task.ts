import { join } from 'node:path';
import type { Command } from 'commander';
import { AppPaths, kebabCase } from '../../support/index.js';
import { parseClassName } from '../class-name.js';
import type { Cli } from '../cli.js';
import { renderStub, writeGenerated } from '../stubs.js';

export function addMakeTaskCommand(program: Command, cli: Cli): void {
  program
    .command('make:task')
    .description('Make a task for the queue')
    .argument('<name>', 'such as SendReport or billing/ChargeCard')
    .option('--force', 'overwrite the file if it exists')
    .action((name: string, options: { force?: boolean }) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'task',
        suffix: '',
        taken: 'Task',
        examples: 'SendReport or billing/ChargeCard. Task is taken',
      });
      return cli.withApp((app) => {
        const file = join(app.container.make(AppPaths).source('tasks'), ...folders, `${kebabCase(subject)}.ts`);
        writeGenerated(cli.terminal, file, renderStub('task', { class: subject }), options.force);
      });
    });
}
