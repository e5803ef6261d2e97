import type * as Library from 'liquidjs';
import { findOptionalPackage } from '../../support/index.js';

export type LiquidJs = typeof Library;

/** Returns a function that loads liquidjs. If the package is missing, throws an error with the install command. */
export function findLiquid(root: string): () => LiquidJs {
  return findOptionalPackage('liquidjs', 'A Liquid view', root) as () => LiquidJs;
}
