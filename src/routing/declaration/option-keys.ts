import { captureOrigin, didYouMean, PhenomineError, type Origin } from '../../support/index.js';

/** `serve` does not type-check, and a misspelt `middlewares` would leave a route unguarded. */
export function checkOptionKeys(
  options: object,
  known: readonly string[],
  owner: string,
  origin?: () => Origin | undefined,
): void {
  const stray = Object.keys(options).find((key) => !known.includes(key));
  if (stray === undefined) return;
  throw new PhenomineError('E_INVALID_ROUTE', `${owner} has no option "${stray}".`, {
    at: [{ origin: (origin ?? captureOrigin())() }],
    remedy: didYouMean(stray, known) ?? `Its options are: ${known.join(', ')}.`,
  });
}
