import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { formatOrigin, messageOf, PhenomineError } from '../../support/index.js';
import { loadEveryController } from '../generators/route-files.js';
import type { Cli } from '../runtime/cli.js';

export function addOpenApiCommand(program: Command, cli: Cli): void {
  const { out, err } = cli.terminal;
  program
    .command('openapi')
    .description('Print an OpenAPI 3.1 document of the routes')
    .option('-o, --output <file>', 'write it to a file')
    .action(({ output }: { output?: string }) =>
      cli.withApp(
        async (app) => {
          await loadEveryController(app);
          const { buildOpenApiDocument } = await import('../../openapi/index.js');
          const { document, warnings } = buildOpenApiDocument(
            app.container,
            app.routing.endpoints,
            app.globalMiddleware,
          );
          for (const warning of warnings) err.line(`${warning}\n`);
          if (output === undefined) return out.json(document);
          const file = resolve(output);
          write(file, `${JSON.stringify(document, null, 2)}\n`);
          out.line(`Wrote ${formatOrigin({ file })}`);
        },
        { routes: true },
      ),
    );
}

function write(file: string, text: string): void {
  try {
    if (existsSync(file) && !/^\s*(\{\s*"openapi"\s*:|$)/.test(readFileSync(file, 'utf8')))
      throw new Error('it holds something other than an OpenAPI document in JSON.');
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    throw new PhenomineError('E_FILE_NOT_WRITTEN', `${formatOrigin({ file })} was not written: ${messageOf(error)}`, {
      remedy: 'Give -o a new file in a folder that you may write to, or an earlier document.',
    });
  }
}
