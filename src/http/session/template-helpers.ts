import { currentScope, type Container } from '../../container/index.js';
import { viewsOf } from '../../views/index.js';
import { HttpScope } from '../core/http-scope.js';
import { prepareViews } from '../core/view-preparation.js';
import { ERRORS, INPUT, messagesOf, oldValue, type FieldErrors } from './form-state.js';
import { RequestSession } from './request-session.js';
import type { Entries } from './session-contents.js';
import { valueIn, valuesIn } from './session.js';

/**
 * Returns the session's entries. There are none outside a request, and no stored ones unless the session was loaded.
 */
function entries(): Entries {
  const scope = currentScope()?.request;
  return scope instanceof HttpScope ? RequestSession.of(scope).read() : new Map();
}

function lookUp(source: Entries, key: string | undefined, fallback: unknown): unknown {
  return key === undefined ? valuesIn(source) : valueIn(source, key, fallback);
}

const old = (name: string, fallback?: unknown): unknown => oldValue(entries().get(INPUT)?.value, name, fallback);
const fieldErrors = (name: string): string[] => messagesOf((valueIn(entries(), ERRORS) ?? {}) as FieldErrors, name);
const session = (key?: string, fallback?: unknown): unknown => lookUp(entries(), key, fallback);
const flash = (key?: string, fallback?: unknown): unknown =>
  lookUp(new Map([...entries()].filter(([, entry]) => entry.flash)), key, fallback);

/**
 * The template variables, by name. `errors` is data, with the same shape as on an error page or in a problem document.
 */
const GLOBALS: Record<string, () => unknown> = {
  old: () => old,
  session: () => session,
  flash: () => flash,
  fieldErrors: () => fieldErrors,
  errors: () => valueIn(entries(), ERRORS),
};

export function shareSessionHelpers(container: Container): void {
  for (const [name, read] of Object.entries(GLOBALS)) viewsOf(container).offer(name, read);
  prepareViews(container, Object.keys(GLOBALS), (scope) => RequestSession.of(scope).load(), mayHaveUnloadedSession);
}

function mayHaveUnloadedSession(scope: HttpScope): boolean {
  return scope.ctx.req.headers.cookie !== undefined && !RequestSession.of(scope).loaded;
}
