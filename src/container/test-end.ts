import { runAndCollectErrors } from '../support/index.js';
import type { Container } from './container.js';

/** The undo functions for what the running test has changed in an application. */
class TestChanges {
  readonly undos: (() => unknown)[] = [];
}

function undosOf(container: Container): (() => unknown)[] {
  return container.service(TestChanges, () => new TestChanges()).undos;
}

/** Registers a function that undoes a fake or a swap when the running test ends. */
export function onTestEnd(container: Container, undo: () => unknown): void {
  undosOf(container).push(undo);
}

/** Undoes all that a test has changed, the latest first. If one undo fails, the others still run. */
export async function endTest(container: Container): Promise<void> {
  const failures = await runAndCollectErrors(undosOf(container).splice(0).reverse());
  if (failures.length > 0) throw failures[0];
}
