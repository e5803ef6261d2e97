import { setTimeout } from 'node:timers/promises';

/** npm and a terminal may both send the same signal, within so many milliseconds. */
const ECHO = 1000;
const afterEchoes = (): Promise<void> => setTimeout(ECHO, undefined, { ref: false });

/**
 * Resolves at SIGINT or SIGTERM, and ignores later ones. A command that the process may outlive gives `until`, which hands
 * the signals back.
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

/** Resolves at a stop signal that comes too long after the first to be an echo of it. */
export async function insistence(until?: AbortSignal): Promise<void> {
  await stopSignal(until);
  await afterEchoes();
  await stopSignal(until);
}
