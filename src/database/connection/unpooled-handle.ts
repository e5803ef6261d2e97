import type { Dialect, Executor, Target } from '../dialects/index.js';
import { openFailure } from './errors.js';
import { timeLimitsOf } from './time-limits.js';
import { Watchdog } from './watchdog.js';

interface UnpooledHandle extends Pick<Executor, 'execute'> {
  close(): Promise<void>;
}

/** Opens a handle outside any pool. Its statements get the target's health checks, and `timeout` as their limit. */
export async function openUnpooled(target: Target, dialect: Dialect, timeout: number): Promise<UnpooledHandle> {
  const { driver } = dialect;
  const handle = await driver.open(target).catch((error: unknown) => {
    throw openFailure(target, dialect, error);
  });
  const closed = new AbortController();
  const watchdog = new Watchdog(target, dialect, timeLimitsOf(target, driver), { closed: closed.signal, discard() {} });
  return {
    execute: (statement) =>
      watchdog.watch(handle, { ...statement, timeout }, driver.execute(handle, statement), (failure) => {
        throw failure;
      }),
    async close() {
      closed.abort();
      await driver.close(handle);
    },
  };
}
