import { isNoResponseError, type DriverDialect, type Target } from '../dialects/index.js';
import { withDeadline, withSecondHandle } from './second-handle.js';

/** Connecting takes several turns of the event loop. With fewer ticks than this, the process itself was too busy. */
const MIN_TICKS = 8;
const MAX_TICK_MS = 50;

interface Health {
  /** The server sent nothing at all. */
  readonly isSilent: boolean;
  /** The handles that the server reports as idle, so that no response to them is being prepared. */
  readonly idle: readonly unknown[];
}

/** Asks the server, over a second handle, whether slow statements are still running or will never get a response. */
export async function checkHealth(
  handles: readonly unknown[],
  target: Target,
  driver: DriverDialect,
  [milliseconds, closed]: readonly [number, AbortSignal],
): Promise<Health> {
  const idle: unknown[] = [];
  let ticks = 0;
  const ticker = setInterval(
    () => {
      ticks++;
    },
    Math.min(milliseconds / (4 * MIN_TICKS), MAX_TICK_MS),
  );
  try {
    await withDeadline(milliseconds, closed, (signal) =>
      withSecondHandle(target, driver, signal, async (second) => {
        for (const handle of handles) if (await driver.server!.isIdle(handle, second)) idle.push(handle);
      }),
    );
    return { isSilent: false, idle };
  } catch (error) {
    // A server that refuses more connections, or a pooler that queues the check, is still alive.
    return { isSilent: isNoResponseError(error) && ticks >= MIN_TICKS, idle };
  } finally {
    clearInterval(ticker);
  }
}
