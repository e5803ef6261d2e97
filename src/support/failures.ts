/** Runs every step in turn, even if some fail, and returns the errors that they threw. */
export async function runAndCollectErrors(steps: readonly (() => unknown)[]): Promise<unknown[]> {
  const failures: unknown[] = [];
  for (const step of steps) {
    try {
      await step();
    } catch (error) {
      failures.push(error);
    }
  }
  return failures;
}
