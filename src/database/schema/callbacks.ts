import { isPromise } from '../../support/index.js';
import { SchemaRefusal } from '../dialects/index.js';

/** Throws if a callback returned a promise, since what it declared after its first `await` would be left out. */
export function refuseAsync(result: unknown, callback: string): void {
  if (!isPromise(result)) return;
  result.then(undefined, () => {});
  throw new SchemaRefusal(`${callback} cannot be async.`, 'Await what it needs before the call.');
}
