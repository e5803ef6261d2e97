import { InvalidArgumentError, type Command } from 'commander';
import { findRoot } from '../../application/index.js';
import { config, Environment } from '../../config/index.js';
import type { ListenOptions } from '../../http/index.js';
import { Log } from '../../log/index.js';
import { PhenomineError } from '../../support/index.js';
import type { Cli } from '../cli.js';
import { stopSignal } from '../stop-signal.js';

export function addServerCommands(program: Command, cli: Cli): void {
  withAddress(program.command('serve').alias('run'))
    .description('Serve the application for development, reloading on change')
    .action(async (options: Partial<ListenOptions>) => {
      const root = findRoot(process.cwd());
      const { serve } = await import('../dev-server/supervisor.js');
      await serve(root, addressOf(options, new Environment(root, process.env)), cli.terminal);
    });

  withAddress(program.command('start'))
    .description('Serve the build for production')
    .action((options: Partial<ListenOptions>) => {
      process.env['NODE_ENV'] = 'production';
      return cli.withApp(
        async (app) => {
          const stopped = stopSignal();
          Log.info(`Listening on ${await app.listen(addressOf(options, app.container.make(Environment)))}`);
          if (config('app.key') === '') {
            Log.warn(
              'APP_KEY is not set, so cookie sessions, Crypto and signed URLs will fail. Make one: phenomine key:generate',
            );
          }
          await stopped;
        },
        { build: true, routes: true, logTo: process.stdout },
      );
    });
}

const isPort = (port: number): boolean => Number.isInteger(port) && port >= 0 && port <= 65_535;

function withAddress(command: Command): Command {
  return command
    .option('-p, --port <port>', 'the port (default: PORT, or 3000)', (text: string) => {
      if (/^\d+$/.test(text) && isPort(Number(text))) return Number(text);
      throw new InvalidArgumentError('Use a number from 0 to 65535.');
    })
    .option('--host <host>', 'the address to listen on (default: HOST, or 127.0.0.1)');
}

function addressOf(options: Partial<ListenOptions>, environment: Environment): ListenOptions {
  const port = options.port ?? (environment.get('PORT', 3000) as number);
  if (!isPort(port))
    throw new PhenomineError('E_ENV_VALUE', `PORT is ${port}.`, { remedy: 'Use a number from 0 to 65535.' });
  return { port, host: options.host || (environment.get('HOST', '') as string) || '127.0.0.1' };
}
