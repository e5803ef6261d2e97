// A template cannot wait, so whatever it may read is fetched first.
import type { Container, RequestScope } from '../../container/index.js';
import { viewsOf } from '../../views/index.js';
import { HttpScope, type Context } from '../core/http-scope.js';
import { loadSessionForView, viewAwaitsSession } from '../session/templates.js';

type Prepare = (request: RequestScope) => Promise<void>;

class Preparations {
  readonly all: { readonly variables: readonly string[]; readonly prepare: Prepare }[] = [];
}

const create = (): Preparations => new Preparations();

/** Has `prepare` awaited before each page that may read one of the variables. */
export function prepareViews(container: Container, variables: readonly string[], prepare: Prepare): void {
  container.service(Preparations, create).all.push({ variables, prepare });
}

function dueFor({ container }: HttpScope, name: string): Preparations['all'] {
  const { all } = container.service(Preparations, create);
  return all.length === 0 ? all : all.filter(({ variables }) => viewsOf(container).mayRead(name, variables));
}

export function viewMustWait(ctx: Context, name: string): boolean {
  return viewAwaitsSession(ctx, name) || dueFor(HttpScope.of(ctx), name).length > 0;
}

/** Gives a promise only if there is something to fetch. */
export function prepareView(ctx: Context, name: string): Promise<unknown> | undefined {
  const scope = HttpScope.of(ctx);
  const due = dueFor(scope, name);
  const session = loadSessionForView(ctx, name);
  return due.length === 0 ? session : Promise.all([session, ...due.map(({ prepare }) => prepare(scope))]);
}
