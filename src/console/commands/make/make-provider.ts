import type { Command } from 'commander';
import { kebabCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';

export function addMakeProviderCommand(program: Command, cli: Cli): void {
  generator(program, 'make:provider')
    .description('Make a service provider')
    .argument('<name>', 'such as Billing or shop/SearchProvider')
    .action((name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'provider',
        suffix: 'Provider',
        taken: ['Service'],
        examples: 'Billing or shop/SearchProvider',
      });
      const values = { class: `${subject}Provider` };
      return generate(cli, options, (target) => {
        const file = target.path('providers', ...folders, `${kebabCase(values.class)}.ts`);
        target.write({ [file]: renderStub('provider', values) });
        cli.terminal.out.line(`To start it, ${target.registrationHint('providers', values.class, file)}`);
      });
    });
}
