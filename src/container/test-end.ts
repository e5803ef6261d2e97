import { failuresOf } from '../support/index.js';
import type { Container } from './container.js';

/** What the running test has changed in an application, as the functions that change it back. */
class TestChanges {
  readonly undos: (() => unknown)[] = [];
}

function undosOf(container: Container): (() => unknown)[] {
  return container.service(TestChanges, () => new TestChanges()).undos;
}

/** Has a fake or a swap taken back when the running test ends. */
export function onTestEnd(container: Container, undo: () => unknown): void {
  undosOf(container).push(undo);
}

/** Takes back all that a test has changed, the latest first. One that fails does not keep the others in place. */
export async function endTest(container: Container): Promise<void> {
  const failures = await failuresOf(undosOf(container).splice(0).reverse());
  if (failures.length > 0) throw failures[0];
}
