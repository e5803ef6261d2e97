import { join } from 'node:path';
import type { Command } from 'commander';
import { kebabCase } from '../../support/index.js';
import { parseClassName } from '../generators/class-name.js';
import { generate, generator, type GeneratorOptions } from '../generators/generator.js';
import { renderStub } from '../generators/stubs.js';
import type { Cli } from '../runtime/cli.js';

export function addTestCommands(program: Command, cli: Cli): void {
  program
    .command('test')
    .description('Run the tests, with jest or node:test as TEST_RUNNER says')
    .argument('[args...]', "part of a file's path, and the runner's own options")
    .option('-m, --module <name>', 'run only the tests of this module')
    .allowUnknownOption()
    .action(async (args: string[], { module }: { module?: string }) => {
      process.exitCode = await (await import('../test-runner/test-run.js')).runTests(args, module);
    });

  generator(program, 'make:test')
    .description('Make a test file')
    .argument('<name>', 'such as Checkout or billing/Invoice')
    .action(async (name: string, options: GeneratorOptions) => {
      const { folders, subject } = parseClassName(name.replace(/\.test(\.ts)?$/, ''), {
        kind: 'test',
        suffix: 'Test',
        examples: 'Checkout or billing/Invoice',
      });
      const { testFoldersOf } = await import('../test-runner/test-run.js');
      return generate(cli, options, (target) => {
        const folder = target.module?.source('tests') ?? testFoldersOf(target.paths)[0]!;
        const file = join(folder, ...folders, `${kebabCase(subject)}.test.ts`);
        target.write({ [file]: renderStub('test', { name: kebabCase(subject).replaceAll('-', ' ') }) });
      });
    });
}
