// Templates render synchronously, so data such as the session or the current user is loaded before rendering starts.
import type { Container } from '../../container/index.js';
import { viewsOf } from '../../views/index.js';
import { HttpScope, type Context } from './http-scope.js';

interface Preparation {
  readonly variables: readonly string[];
  readonly prepare: (scope: HttpScope) => Promise<void>;
  readonly isNeeded: (scope: HttpScope) => boolean;
}

class Preparations {
  readonly all: Preparation[] = [];
}

const create = (): Preparations => new Preparations();

/**
 * Registers `prepare` to be awaited before each page that may read one of the variables. A request for which `isNeeded`
 * returns false renders without waiting.
 */
export function prepareViews(
  container: Container,
  variables: readonly string[],
  prepare: Preparation['prepare'],
  isNeeded: Preparation['isNeeded'] = () => true,
): void {
  container.service(Preparations, create).all.push({ variables, prepare, isNeeded });
}

function preparationsFor(scope: HttpScope, name: string): Preparation[] {
  const { container } = scope;
  const { all } = container.service(Preparations, create);
  return all.filter(({ variables, isNeeded }) => isNeeded(scope) && viewsOf(container).mayRead(name, variables));
}

export function viewNeedsPreparation(ctx: Context, name: string): boolean {
  return preparationsFor(HttpScope.of(ctx), name).length > 0;
}

/** Returns a promise only if there is something to load. */
export function prepareView(ctx: Context, name: string): Promise<unknown> | undefined {
  const scope = HttpScope.of(ctx);
  const preparations = preparationsFor(scope, name);
  return preparations.length === 0 ? undefined : Promise.all(preparations.map(({ prepare }) => prepare(scope)));
}
