import type { Command } from 'commander';
import { kebabCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';

export function addMakeMiddlewareCommand(program: Command, cli: Cli): void {
  generator(program, 'make:middleware')
    .description('Make a middleware class')
    .argument('<name>', 'such as RequireKey or admin/AuditMiddleware')
    .action((name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'middleware class',
        suffix: 'Middleware',
        examples: 'RequireKey or admin/AuditMiddleware',
      });
      const values = { class: `${subject}Middleware` };
      return generate(cli, options, (target) => {
        const file = target.path('middleware', ...folders, `${kebabCase(values.class)}.ts`);
        target.write({ [file]: renderStub('middleware', values) });
        cli.terminal.out.line(`Give it to a route, or ${target.registrationHint('middleware', values.class, file)}`);
      });
    });
}
