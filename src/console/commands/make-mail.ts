import { join } from 'node:path';
import type { Command } from 'commander';
import { AppPaths, kebabCase } from '../../support/index.js';
import { parseClassName } from '../class-name.js';
import type { Cli } from '../cli.js';
import { refuseExisting, renderStub, writeGenerated } from '../stubs.js';

export function addMakeMailCommand(program: Command, cli: Cli): void {
  program
    .command('make:mail')
    .description('Make a mail class and its view')
    .argument('<name>', 'such as OrderShipped or billing/InvoiceMail')
    .option('--force', 'overwrite the files if they exist')
    .action((name: string, options: { force?: boolean }) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'mail',
        suffix: 'Mail',
        examples: 'OrderShipped or billing/InvoiceMail. Mail is taken',
      });
      const slug = kebabCase(subject);
      const values = {
        class: `${subject}Mail`,
        title: subject.charAt(0) + slug.slice(1).replaceAll('-', ' '),
        view: ['mail', ...folders, slug].join('/'),
      };

      return cli.withApp(({ container }) => {
        const paths = container.make(AppPaths);
        const file = join(paths.root, 'app', 'mail', ...folders, `${slug}-mail.ts`);
        const view = join(paths.source('views'), `${values.view}.njk`);
        // Both files or neither.
        if (!options.force) refuseExisting(file, view);
        writeGenerated(cli.terminal, file, renderStub('mail', values), options.force);
        writeGenerated(cli.terminal, view, renderStub('mail-view', values), options.force);
      });
    });
}
