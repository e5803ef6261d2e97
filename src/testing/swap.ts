import { onTestEnd, type Container, type Token } from '../container/index.js';
import { formatValue, usageError } from '../fakes/index.js';
import type { CallSite } from './call-site.js';
import { MockPlan, takeUnexpectedUse } from './mock.js';

export function swapForTest(container: Container, token: Token, replacement: unknown, site: CallSite): void {
  if (!['function', 'string', 'symbol'].includes(typeof token)) {
    throw site.withStack(
      usageError(`app.swap() got ${formatValue(token)}.`, 'Give a class, or a name that a provider binds.'),
    );
  }
  const remedy = remedyFor(token, replacement);
  if (remedy) {
    const name = typeof token === 'function' ? token.name : formatValue(token);
    throw site.withStack(
      usageError(`app.swap() cannot put ${formatValue(replacement)} in the place of ${name}.`, remedy),
    );
  }
  takeUnexpectedUse(replacement);
  const undo = container.swap(token, replacement);
  onTestEnd(container, async () => {
    await undo();
    // The application may have caught the mock's error, and the test would then pass for the wrong reason.
    const error = takeUnexpectedUse(replacement);
    if (error) throw error;
  });
}

function remedyFor(token: Token, replacement: unknown): string | undefined {
  if (replacement instanceof MockPlan) return 'Finish the mock: Mock.of(SomeClass).expect({ … }).';
  const isInstance = typeof replacement === 'object' && replacement !== null;
  return typeof token === 'function' && !isInstance ? 'Give an instance, or a mock.' : undefined;
}
