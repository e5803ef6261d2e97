import type * as Library from 'liquidjs';
import { findOptionalPackage } from '../../support/index.js';

export type LiquidJs = typeof Library;

/** Throws the install command if the package is missing. Gives the means to load it. */
export function findLiquid(root: string): () => LiquidJs {
  return findOptionalPackage('liquidjs', 'A Liquid view', root) as () => LiquidJs;
}
