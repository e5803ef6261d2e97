import { isProduction } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import type { Context } from '../http-scope.js';
import { negotiateFormat } from './negotiation.js';

export const BUILT_IN_PREFIX = '_phenomine';

/** What answers `/_phenomine/<name>`, if anything does. These are not in the route table. */
export function builtInEndpoint(name: string, container: Container): ((ctx: Context) => object) | undefined {
  if (name === 'health') return () => ({ status: 'ok' });
  if (name === 'format' && !isProduction(container)) return (ctx) => ({ format: negotiateFormat(ctx) });
  return undefined;
}
