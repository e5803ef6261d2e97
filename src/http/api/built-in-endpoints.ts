import { Scanner } from '../../compiler/index.js';
import { isProduction } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import type { Context } from '../core/http-scope.js';
import { negotiateFormat } from './negotiation.js';

export const BUILT_IN_PREFIX = '_phenomine';

/** Returns the handler of `/_phenomine/<name>`, or undefined. Built-in endpoints are not in the route table. */
export function builtInEndpoint(name: string, container: Container): ((ctx: Context) => object) | undefined {
  if (name === 'health') return (ctx) => health(ctx, container);
  if (name === 'format' && !isProduction(container)) return (ctx) => ({ format: negotiateFormat(ctx) });
  return undefined;
}

function health(ctx: Context, container: Container): object {
  if (!container.make(Scanner).isReplaced) return { status: 'ok' };
  ctx.status = 503;
  return { status: 'error', code: 'E_BUILD_REPLACED' };
}
