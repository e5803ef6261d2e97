import { join } from 'node:path';
import type { Command } from 'commander';
import { kebabCase } from '../../support/index.js';
import { parseClassName } from '../class-name.js';
import type { Cli } from '../cli.js';
import { renderStub, writeGenerated } from '../stubs.js';

export function addMakeRequestCommand(program: Command, cli: Cli): void {
  program
    .command('make:request')
    .description('Make a form request')
    .argument('<name>', 'such as StoreUserRequest or admin/UpdateUser')
    .option('--force', 'overwrite the file if it exists')
    .action((name: string, options: { force?: boolean }) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'form request',
        suffix: 'Request',
        taken: 'Form',
        examples: 'StoreUserRequest or admin/UpdateUser. Request and FormRequest are taken',
      });
      const values = { class: `${subject}Request` };
      return cli.withApp((app) => {
        const file = join(app.root, 'app', 'requests', ...folders, `${kebabCase(values.class)}.ts`);
        writeGenerated(cli.terminal, file, renderStub('request', values), options.force);
      });
    });
}
