import { captureOrigin, didYouMean, PhenomineError, type Origin } from '../../support/index.js';

/**
 * Throws for an unknown option. `serve` does not type-check, and a misspelt `middlewares` would leave a route
 * unprotected.
 */
export function checkOptionKeys(
  options: object,
  known: readonly string[],
  owner: string,
  origin?: () => Origin | undefined,
): void {
  const unknownKey = Object.keys(options).find((key) => !known.includes(key));
  if (unknownKey === undefined) return;
  throw new PhenomineError('E_INVALID_ROUTE', `${owner} has no option "${unknownKey}".`, {
    at: [{ origin: (origin ?? captureOrigin())() }],
    remedy: didYouMean(unknownKey, known) ?? `Its options are: ${known.join(', ')}.`,
  });
}
