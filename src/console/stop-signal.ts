import { setTimeout } from 'node:timers/promises';

/** Resolves at SIGINT or SIGTERM. Later signals are ignored: npm and a terminal may both send the same one. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}

/** Resolves at a stop signal that comes too long after the first to be an echo of it. */
export async function insistence(): Promise<void> {
  await stopSignal();
  await setTimeout(1000, undefined, { ref: false });
  await stopSignal();
}
