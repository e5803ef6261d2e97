import type { Command } from 'commander';
import { kebabCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';

export function addMakeServiceCommand(program: Command, cli: Cli): void {
  generator(program, 'make:service')
    .description('Make a class that can be injected')
    .argument('<name>', 'such as Billing or shop/BasketService')
    .action((name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'service',
        suffix: 'Service',
        examples: 'Billing or shop/BasketService',
      });
      const values = { class: `${subject}Service` };
      return generate(cli, options, (target) => {
        const file = target.path('services', ...folders, `${kebabCase(values.class)}.ts`);
        target.write({ [file]: renderStub('service', values) });
      });
    });
}
