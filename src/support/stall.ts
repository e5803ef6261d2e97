import { PhenomineError } from './phenomine-error.js';
import { classOrigin } from './signatures.js';

/**
 * Awaits what a method of `owner` returned, and rejects if the event loop empties first. Node would otherwise exit
 * silently, without a shutdown.
 */
export async function rejectIfStalled<T>(result: T, code: string, owner: object, method: string): Promise<Awaited<T>> {
  const failure = (): PhenomineError =>
    new PhenomineError(
      code,
      `${owner.constructor.name}.${method}() waits for a promise that nothing is left to settle.`,
      {
        at: [{ origin: classOrigin(owner.constructor) }],
        remedy: 'Look for a promise that is never resolved, or an event that has passed already.',
      },
    );
  let onBeforeExit!: () => void;
  const stalled = new Promise<never>((_, reject) => {
    onBeforeExit = () => reject(failure());
    process.once('beforeExit', onBeforeExit);
  });
  try {
    return await Promise.race([result, stalled]);
  } finally {
    process.off('beforeExit', onBeforeExit);
  }
}
