import { existsSync } from 'node:fs';
import { appConfig, Config, Environment, settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { AppPaths, TaskHooks, type ErrorCollector } from '../../support/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

export const queueProvider: CoreProvider = {
  register: ({ container }) => registerBuiltInTasks(container),
  boot({ container }, boot) {
    if (boot.options.routes !== false) boot.afterProviders(() => checkQueue(container, boot.errors));
  },
};

/** Tells workers where the framework's own tasks are. Each task is imported when it first runs. */
function registerBuiltInTasks(container: Container): void {
  const hooks = new TaskHooks();
  hooks.builtIn.set('phenomine.mail', async () => (await import('../../mail/index.js')).loadMailTask());
  container.instance(TaskHooks, hooks);
}

/** Checks the tasks and the queue's settings. An application with neither loads none of the queue. */
async function checkQueue(container: Container, errors: ErrorCollector): Promise<void> {
  const paths = container.make(AppPaths);
  // `build` has checked a build's tasks.
  const isUnchecked = paths.codeRoot === paths.root || settingsOf(container, appConfig).preload;
  const hasTasks = isUnchecked && paths.allCode('tasks').some(existsSync);
  const isConfigured = container.make(Config).fileOf('queue') || container.make(Environment).get('QUEUE_DRIVER');
  if (!hasTasks && !isConfigured) return;
  const { storeOf, tasksOf } = await import('../../queue/index.js');
  await errors.attemptAsync(() => storeOf(container));
  if (hasTasks) await errors.attemptAsync(() => tasksOf(container).scan());
}
