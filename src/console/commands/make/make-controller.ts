import { Option, type Command } from 'commander';
import { kebabCase, plural } from '../../../support/index.js';
import { parseClassName } from '../../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../../generators/generator.js';
import { renderStub } from '../../generators/stubs.js';
import type { Cli } from '../../runtime/cli.js';

const KINDS = ['api', 'resource', 'invokable'] as const;

type Options = GeneratorOptions & Partial<Record<(typeof KINDS)[number], boolean>>;

export function addMakeControllerCommand(program: Command, cli: Cli): void {
  generator(program, 'make:controller')
    .description('Make a controller')
    .argument('<name>', 'such as PhotoController or admin/Stats')
    .addOption(new Option('-a, --api', 'with five decorated JSON actions').conflicts(['resource', 'invokable']))
    .addOption(new Option('--resource', 'with the seven actions of Route.resource()').conflicts('invokable'))
    .option('--invokable', 'with one handle() method, for a route file')
    .action((name: string, options: Options) => {
      const { folders, subject } = parseClassName(name, {
        kind: 'controller',
        suffix: 'Controller',
        examples: 'Photo, PhotoController or admin/Stats',
      });
      const kind = KINDS.find((each) => options[each]) ?? 'plain';
      const words = [
        ...folders,
        kind === 'api' || kind === 'resource' ? plural(kebabCase(subject)) : kebabCase(subject),
      ];
      const values = { class: `${subject}Controller`, path: words.join('/'), name: words.join('.') };

      return generate(cli, options, (target) => {
        const file = target.path('controllers', ...folders, `${kebabCase(values.class)}.ts`);
        target.write({ [file]: renderStub(`controller-${kind}`, values) });
        if (kind === 'resource')
          cli.terminal.out.line(`Add to a route file: Route.resource('${values.path}', ${values.class});`);
        if (kind === 'invokable')
          cli.terminal.out.line(`Add to a route file: Route.get('/${values.path}', ${values.class});`);
      });
    });
}
