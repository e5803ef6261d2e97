import type { Command } from 'commander';
import { kebabCase, sentenceCase } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';

export function addMakeMailCommand(program: Command, cli: Cli): void {
  generator(program, 'make:mail')
    .description('Make a mail class and its view')
    .argument('<name>', 'such as OrderShipped or billing/InvoiceMail')
    .action((name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'mail',
        suffix: 'Mail',
        examples: 'OrderShipped or billing/InvoiceMail',
      });
      const slug = kebabCase(subject);
      const view = ['mail', ...folders, slug].join('/');

      return generate(cli, options, (target) => {
        const values = {
          class: `${subject}Mail`,
          title: sentenceCase(subject),
          view: target.viewName(view),
        };
        target.write({
          [target.path('mail', ...folders, `${slug}-mail.ts`)]: renderStub('mail', values),
          [target.viewPath(view)]: renderStub(`mail-view${target.app.views.extension}`, values),
        });
      });
    });
}
