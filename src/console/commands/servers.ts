import { InvalidArgumentError, type Command } from 'commander';
import { findRoot } from '../../application/index.js';
import { config, Environment } from '../../config/index.js';
import { listen, type InheritedSocket, type ListenOptions } from '../../http/index.js';
import { Log } from '../../log/index.js';
import { PhenomineError } from '../../support/index.js';
import type { Inspection } from '../dev-server/inspector.js';
import type { Cli } from '../runtime/cli.js';
import { stopSignal } from '../runtime/stop-signal.js';

type ServeOptions = Partial<ListenOptions & Record<'inspect' | 'inspectBrk', ListenOptions | true>>;

const DEBUGGER_ADDRESS: ListenOptions = { host: '127.0.0.1', port: 9229 };

export function addServerCommands(program: Command, cli: Cli): void {
  withAddress(program.command('serve').alias('run'))
    .description('Serve the application for development, reloading on change')
    .option(
      '--inspect [address]',
      'let a debugger attach, at a port or host:port (default: 127.0.0.1:9229)',
      debuggerAddress,
    )
    .option('--inspect-brk [address]', 'as --inspect, and wait for the debugger before each boot', debuggerAddress)
    .action(async (options: ServeOptions) => {
      const root = findRoot(process.cwd());
      const { serve } = await import('../dev-server/supervisor.js');
      await serve(root, addressOf(options, new Environment(root, process.env)), cli.terminal, inspectionOf(options));
    });

  withAddress(program.command('start'))
    .description('Serve the build for production')
    .option('--workers <count>', 'serve from this many processes (default: WORKERS, or only this one)', (text) => {
      if (isWorkerCount(text)) return text;
      throw new InvalidArgumentError(WORKERS_REMEDY);
    })
    .action(async (options: Partial<ListenOptions> & { workers?: string }) => {
      process.env['NODE_ENV'] = 'production';
      const environment = new Environment(findRoot(process.cwd()), process.env);
      const address = inheritedSocket() ?? addressOf(options, environment);
      const workers = options.workers ?? workersOf(environment);
      if (workers) {
        const { runPrimary } = await import('../cluster/primary.js');
        return runPrimary(Number(workers), address, cli.terminal, logListening);
      }
      return cli.withApp(
        async (app) => {
          const stopped = Promise.race([stopSignal(), cli.crashed]);
          logListening(Log, await listen(app.createServer(), address), config('app.key') !== '');
          await stopped;
        },
        { build: true, routes: true, logTo: process.stdout },
      );
    });
}

function logListening(log: typeof Log, url: string, hasKey: boolean): void {
  log.info(`Listening on ${url}`);
  if (hasKey) return;
  log.warn(
    'APP_KEY is not set, so cookie sessions, Crypto and signed URLs will fail. Make one: phenomine key:generate',
  );
}

const WORKERS_REMEDY = 'Use a number from 1 to 256.';
const isWorkerCount = (text: string): boolean => /^[1-9]\d*$/.test(text) && Number(text) <= 256;

function workersOf(environment: Environment): string {
  const text = (environment.get('WORKERS', '') as string).trim();
  if (text === '' || isWorkerCount(text)) return text;
  throw new PhenomineError('E_ENV_VALUE', `WORKERS is ${JSON.stringify(text)}.`, { remedy: WORKERS_REMEDY });
}

/**
 * Supports systemd's socket activation. Child processes inherit its variables, so LISTEN_PID names the right process.
 */
function inheritedSocket(): InheritedSocket | undefined {
  const { LISTEN_PID: pid, LISTEN_FDS: count } = process.env;
  if (pid !== String(process.pid)) return undefined;
  if (count === '1') return { fd: 3 };
  throw new PhenomineError('E_CANNOT_LISTEN', `LISTEN_FDS is ${JSON.stringify(count)}, and start serves one socket.`, {
    remedy: 'Give the socket unit one ListenStream.',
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

/** Parses the forms that Node's own `--inspect` takes: a port, a host, or both. */
function debuggerAddress(text: string): ListenOptions {
  const match = /^(?:\[([\da-f:]+)\]|([\w.-]+))?(?::(\d+))?$/i.exec(text.replace(/^\d+$/, ':$&'));
  const port = Number(match?.[3] ?? DEBUGGER_ADDRESS.port);
  if (match && isPort(port)) return { host: match[1] ?? match[2] ?? DEBUGGER_ADDRESS.host, port };
  throw new InvalidArgumentError('Give a port, such as 9230, or a host and a port, such as 127.0.0.1:9230.');
}

function inspectionOf({ inspect, inspectBrk }: ServeOptions): Inspection | undefined {
  if (!inspect && !inspectBrk) return undefined;
  const given = [inspectBrk, inspect].find((address) => typeof address === 'object');
  return { ...(given ?? DEBUGGER_ADDRESS), breaks: inspectBrk !== undefined };
}
