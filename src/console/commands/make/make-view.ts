import { basename, join } from 'node:path';
import type { Command } from 'commander';
import { kebabCase, pascalCase, sentenceCase } from '../../../support/index.js';
import { MAX_NAME_LENGTH } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';
import { UsageError } from '../../terminal/failure-report.js';

export function addMakeViewCommand(program: Command, cli: Cli): void {
  generator(program, 'make:view')
    .description('Make a template')
    .argument('<name>', 'as view() takes it, such as about or users/show')
    .option('--class', 'and a View class that prepares its data')
    .action((given: string, options: GeneratorOptions & { class?: boolean }) => {
      const name = given.replaceAll('\\', '/').replace(/\.(njk|liquid)$/, '');
      if (name.length > MAX_NAME_LENGTH || !name.split('/').every((part) => /^_?[A-Za-z\d][\w-]*$/.test(part))) {
        throw new UsageError(
          `${JSON.stringify(given)} cannot name a view.`,
          `Use up to ${MAX_NAME_LENGTH} letters, digits and dashes, with / between folders: users/show. For a module's view, add -m.`,
        );
      }
      const className = `${pascalCase(name).replace(/(?<=.)View$/, '')}View`;
      if (options.class && /^\d/.test(className))
        throw new UsageError(`${className} cannot name a class.`, `Put the view in a folder: pages/${name}`);

      return generate(cli, options, (target) => {
        const values = { class: className, title: sentenceCase(basename(name)), view: target.viewName(name) };
        const files = { [target.viewPath(name)]: renderStub('view', values) };
        if (options.class) {
          const folder = join(target.module?.root ?? join(target.paths.root, 'app'), 'views');
          files[join(folder, `${kebabCase(className)}.ts`)] = renderStub('view-class', values);
        }
        target.write(files);
      });
    });
}
