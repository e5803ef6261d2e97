import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { InvalidArgumentError, type Command } from 'commander';
import type { Application } from '../../application/index.js';
import { isProduction } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { Log } from '../../log/index.js';
import type { TaskStore } from '../../queue/index.js';
import { AppPaths, BUILD_FOLDER, counted, PhenomineError, printable, QUEUE_NAME } from '../../support/index.js';
import type { Cli } from '../runtime/cli.js';
import { secondStopSignal, stopSignal } from '../runtime/stop-signal.js';
import { UsageError } from '../terminal/failure-report.js';
import { FORCE_OPTION, guardProduction } from './database/guard.js';
import { wholeNumber } from './database/options.js';

interface WorkFlags {
  queue?: string[];
  concurrency: number;
  untilEmpty?: boolean;
}

const loadQueue = (): Promise<typeof import('../../queue/index.js')> => import('../../queue/index.js');

export function addQueueCommands(program: Command, cli: Cli): void {
  const { out } = cli.terminal;

  program
    .command('queue:work')
    .description('Run queued tasks until stopped')
    .option('--queue <names>', 'take from these queues alone, the most urgent first: high,default', queueNames)
    .option('--concurrency <count>', 'run this many tasks at once', wholeNumber(1), 1)
    .option('--until-empty', 'exit when no task is due')
    .action((flags: WorkFlags) => {
      const finished = new AbortController();
      const options = { routes: true, buildIsProduction: true, logTo: out.stream };
      return cli
        .withApp((app) => work(app, flags, finished.signal, cli.crashed), options)
        .finally(() => finished.abort());
    });

  program
    .command('queue:failed')
    .description('List the tasks that have failed')
    .option('--json', 'print JSON, with payloads and whole errors')
    .action((flags: { json?: boolean }) =>
      cli.withApp(async ({ container }) => {
        const failed = await (await loadQueue()).failedTasks(await requireStore(container));
        if (flags.json) return out.json(failed);
        if (failed.length === 0) return out.line('No task has failed.');
        const rows = failed.map(({ id, task, queue, failedAt, error }) =>
          [id, task ?? '?', queue, failedAt, error.split('\n')[0]!.slice(0, 200)].map(printable),
        );
        out.table(['Id', 'Task', 'Queue', 'Failed at', 'Error'], rows);
      }),
    );

  const failedTaskCommand = (action: 'retry' | 'forget', report: (tasks: string) => string): Command =>
    program
      .command(`queue:${action}`)
      .argument('[ids...]', 'as queue:failed shows them')
      .option('--all', 'every failed task')
      .action((ids: string[], { all = false, force }: { all?: boolean; force?: boolean }) => {
        if (all === ids.length > 0)
          throw new UsageError('Give either the ids of failed tasks or --all.', 'See them: phenomine queue:failed');
        return cli.withApp(async ({ container }) => {
          const store = await requireStore(container);
          if (all && action === 'forget')
            await guardProduction(container, cli.terminal, force, 'deletes every failed task');
          const chosen = new Set(all ? (await store.failed()).map(({ id }) => id) : ids);
          const missing: string[] = [];
          for (const id of chosen) if (!(await store[action](id))) missing.push(id);
          out.line(report(counted(chosen.size - missing.length, 'failed task')));
          if (!all && missing.length > 0) throw notFailed(missing);
        });
      });
  failedTaskCommand('retry', (tasks) => `Queued ${tasks} again.`).description('Queue failed tasks again');
  failedTaskCommand('forget', (tasks) => `Deleted ${tasks}.`)
    .description('Delete failed tasks')
    .option(...FORCE_OPTION);
}

function queueNames(text: string, earlier: string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.every((name) => QUEUE_NAME.test(name))) return [...new Set([...earlier, ...names])];
  throw new InvalidArgumentError('Give names of letters, digits, _, - and dots, with commas between them.');
}

async function work(
  { container, shutdownDeadline }: Application,
  { queue: queues, concurrency, untilEmpty }: WorkFlags,
  finished: AbortSignal,
  crashed: Promise<void>,
): Promise<void> {
  const { Worker } = await loadQueue();
  let busyUntil = 0;
  const onBusy = (milliseconds: number): void => {
    busyUntil = performance.now() + milliseconds;
  };
  const worker = new Worker(container, await requireStore(container), { queues, concurrency, untilEmpty, onBusy });
  const stopped = Promise.race([stopSignal(finished), crashed]);
  void secondStopSignal(finished).then(() => {
    Log.warn('Stopped in the middle of tasks, which run again when their leases end');
    process.exit(1);
  });
  warnBesideBuild(container);
  Log.info(`Working on ${queues?.join(', ') ?? 'every queue'}, ${counted(concurrency, 'task')} at a time`);
  const running = worker.run();
  // Tasks have time-outs of their own. `shutdownTimeout` is for the rest, such as a store that does not respond.
  const stop = async (): typeof running => {
    worker.stop();
    while (performance.now() < busyUntil) await setTimeout(100);
    return shutdownDeadline.limit(running, 'The worker');
  };
  Log.info(await Promise.race([running, stopped.then(stop)]), 'Worker stopped');
}

/** Only warns, since a build lies beside the sources on a developer's machine as well as on a server. */
function warnBesideBuild(container: Container): void {
  const { root, codeRoot } = container.make(AppPaths);
  if (isProduction(container) || codeRoot !== root || !existsSync(join(root, BUILD_FOLDER))) return;
  Log.warn('There is a build here, but this worker is not in production. On a server, set NODE_ENV=production.');
}

async function requireStore(container: Container): Promise<TaskStore> {
  const store = await (await loadQueue()).storeOf(container);
  if (store) return store;
  throw new PhenomineError('E_QUEUE_SYNC', 'The sync driver runs each task as it is pushed, and keeps none.', {
    remedy: 'To use workers, set QUEUE_DRIVER to database or redis.',
  });
}

function notFailed(ids: readonly string[]): PhenomineError {
  return new PhenomineError('E_UNKNOWN_FAILED_TASK', `No failed task has the id ${ids.map(printable).join(' or ')}.`, {
    remedy: 'See them: phenomine queue:failed',
  });
}
