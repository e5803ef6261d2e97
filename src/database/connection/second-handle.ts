import type { DriverDialect, Target } from '../dialects/index.js';

/** Runs `work` on a handle opened outside the pool, which may be exhausted. `signal` destroys the handle. */
export async function withSecondHandle<T>(
  target: Target,
  driver: DriverDialect,
  signal: AbortSignal,
  work: (second: unknown) => Promise<T>,
): Promise<T> {
  const second = await driver.open(target, { signal });
  const destroy = (): void => driver.destroy(second);
  signal.addEventListener('abort', destroy);
  try {
    signal.throwIfAborted();
    return await work(second);
  } finally {
    signal.removeEventListener('abort', destroy);
    void driver.close(second);
  }
}

/** Runs `work` with a signal that aborts after `milliseconds`, or when `outer` aborts. */
export async function withDeadline<T>(
  milliseconds: number,
  outer: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, milliseconds);
  outer.addEventListener('abort', abort);
  if (outer.aborted) abort();
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener('abort', abort);
  }
}
