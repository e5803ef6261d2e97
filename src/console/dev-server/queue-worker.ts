import { existsSync } from 'node:fs';
import { settingsOf } from '../../config/index.js';
import { runInScope, type Container } from '../../container/index.js';
import { Log } from '../../log/index.js';
import type { Worker } from '../../queue/index.js';
import { AppPaths, TaskHooks } from '../../support/index.js';

/** Milliseconds before the worker starts, so that the requests that waited for a reload are served first. */
const START_DELAY = 300;

/**
 * Runs a queue worker inside the development server, once the application seems to use the queue. Returns a function
 * that stops the worker, and resolves when its tasks have finished.
 */
export function startQueueWorker(
  container: Container,
  usesQueue: boolean,
  onBusy: (milliseconds: number) => void,
): () => Promise<void> {
  const { onQueued } = container.make(TaskHooks);
  const paths = container.make(AppPaths);
  let worker: Worker | undefined;
  let working: Promise<void> | undefined;
  let isStopped = false;

  const work = async (): Promise<void> => {
    const { queueConfig, storeOf, Worker } = await import('../../queue/index.js');
    const store = settingsOf(container, queueConfig).workInServe && (await storeOf(container));
    if (!store || isStopped) return;
    worker = new Worker(container, store, { onBusy });
    await worker.run();
  };
  const start = (): void => {
    working ??= runInScope({ container }, () =>
      work().catch((error: unknown) => Log.error({ err: error }, 'The queue worker could not start')),
    );
  };

  onQueued.add(start);
  const mayHaveTasks = usesQueue || [...paths.allCode('tasks'), ...paths.allCode('mail')].some(existsSync);
  if (mayHaveTasks) setTimeout(start, START_DELAY);
  return async () => {
    isStopped = true;
    worker?.stop();
    await working;
  };
}
