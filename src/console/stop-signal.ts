/** Resolves at SIGINT or SIGTERM. Later signals are ignored: npm and a terminal may both send the same one. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}
