import { isSilence, type DriverDialect, type Target } from '../dialects/index.js';
import { withDeadline, withSecondHandle } from './second-handle.js';

/**
 * Tells slow statements from those that will never be answered, by asking over a second handle. Gives the handles that
 * show no sign of life: all of them if the server is silent, or else those that it believes to be idle.
 */
export async function lifelessAmong(
  handles: readonly unknown[],
  target: Target,
  driver: DriverDialect,
  [milliseconds, closed]: readonly [number, AbortSignal],
): Promise<readonly unknown[]> {
  const idle: unknown[] = [];
  try {
    await withDeadline(milliseconds, closed, (signal) =>
      withSecondHandle(target, driver, signal, async (second) => {
        for (const handle of handles) if (await driver.server!.isIdle(handle, second)) idle.push(handle);
      }),
    );
  } catch (error) {
    // A server that is full, or a pooler that queues the question, is alive.
    if (isSilence(error)) return handles;
  }
  return idle;
}
