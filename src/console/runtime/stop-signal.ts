import { setTimeout } from 'node:timers/promises';

/** npm and a terminal may both send the same signal. A repeat within this many milliseconds is such a duplicate. */
const ECHO = 1000;
const afterEchoes = (): Promise<void> => setTimeout(ECHO, undefined, { ref: false });

/**
 * Resolves at SIGINT or SIGTERM, and ignores later signals. A command that the process may outlive passes `until`,
 * whose abort removes the signal handlers.
 */
export function stopSignal(until?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (until?.aborted) return;
    let hasCome = false;
    const hear = (): void => {
      hasCome = true;
      resolve();
    };
    const handBack = (): void => void process.off('SIGINT', hear).off('SIGTERM', hear);
    process.on('SIGINT', hear).on('SIGTERM', hear);
    until?.addEventListener('abort', () => (hasCome ? void afterEchoes().then(handBack) : handBack()));
  });
}

/** Resolves at a second stop signal, one that comes too long after the first to be a duplicate of it. */
export async function insistence(until?: AbortSignal): Promise<void> {
  await stopSignal(until);
  await afterEchoes();
  await stopSignal(until);
}
