import { setTimeout } from 'node:timers/promises';

/** npm and a terminal may both send the same signal. A repeat within this many milliseconds is such a duplicate. */
const DUPLICATE_WINDOW = 1000;
const afterDuplicates = (): Promise<void> => setTimeout(DUPLICATE_WINDOW, undefined, { ref: false });

/**
 * Resolves at SIGINT or SIGTERM, and ignores later signals. A command that the process may outlive passes `until`,
 * whose abort removes the signal handlers.
 */
export function stopSignal(until?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (until?.aborted) return;
    let wasReceived = false;
    const onSignal = (): void => {
      wasReceived = true;
      resolve();
    };
    const removeHandlers = (): void => void process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
    until?.addEventListener('abort', () =>
      wasReceived ? void afterDuplicates().then(removeHandlers) : removeHandlers(),
    );
  });
}

/** Resolves at a second stop signal, one that comes too long after the first to be a duplicate of it. */
export async function secondStopSignal(until?: AbortSignal): Promise<void> {
  await stopSignal(until);
  await afterDuplicates();
  await stopSignal(until);
}
