import type { Command } from 'commander';
import { kebabCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';

export function addMakeRequestCommand(program: Command, cli: Cli): void {
  generator(program, 'make:request')
    .description('Make a form request')
    .argument('<name>', 'such as StoreUserRequest or admin/UpdateUser')
    .action((name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'form request',
        suffix: 'Request',
        taken: ['Form'],
        examples: 'StoreUserRequest or admin/UpdateUser',
      });
      const values = { class: `${subject}Request` };
      return generate(cli, options, (target) => {
        const file = target.path('requests', ...folders, `${kebabCase(values.class)}.ts`);
        target.write({ [file]: renderStub('request', values) });
      });
    });
}
