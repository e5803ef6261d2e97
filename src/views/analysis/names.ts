import type { Origin } from '../../support/index.js';

/** A literal name in a template, which only the rest of the application can confirm. */
export interface NameUse {
  readonly kind: 'filter' | 'route' | 'asset';
  readonly name: string;
  readonly origin: Origin;
  /** For a route: the number of values, or their keys. Missing if only a render can tell. */
  readonly parameters?: number | readonly string[] | undefined;
  /** Whether a setting decides if this line runs, as it may decide if the route exists. */
  readonly dependsOnConfig?: boolean;
}
