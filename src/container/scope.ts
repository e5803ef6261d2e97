import { AsyncLocalStorage } from 'node:async_hooks';
import { PhenomineError } from '../support/index.js';
import type { Container } from './container.js';

/** The async context that facades read: the application whose code is running, and the request, if any. */
export interface Scope {
  readonly container: Container;
  /** Set while a request is handled. */
  readonly request?: RequestScope;
  /** The origin for generated URLs where there is no request. */
  readonly origin?: string | undefined;
  /** The fields that are added to each log line, in place of the request's id. */
  readonly logFields?: object;
  /** Aborted when nobody waits for the running code any longer, which rolls back its open transactions. */
  readonly timeOut?: AbortSignal;
}

export interface RequestScope {
  readonly id: string;
  /** The scheme, host and port that the client asked for. */
  readonly origin: string;
  /** The path and query string that the client asked for. */
  readonly url: string;
  /** The `@requestScoped()` services made so far. */
  readonly instances: Map<unknown, unknown>;
  /** Aborted if the client disconnects before it has the response. */
  readonly abandoned?: AbortSignal;
  /** Calls back once the handler has finished and the response is sent or given up. */
  onEnd(callback: () => unknown): void;
}

const storage = new AsyncLocalStorage<Scope>();
const defaultScopes: Scope[] = [];

export function runInScope<A extends unknown[], R>(scope: Scope, work: (...args: A) => R, ...args: A): R {
  return storage.run(scope, work, ...args);
}

/** Makes a container the one that facades use outside any scope, until the returned function is called. */
export function useByDefault(container: Container): () => void {
  const scope: Scope = { container };
  defaultScopes.push(scope);
  return () => void defaultScopes.splice(defaultScopes.indexOf(scope), 1);
}

export function currentScope(): Scope | undefined {
  return storage.getStore() ?? defaultScopes.at(-1);
}

export function currentContainer(): Container {
  const scope = currentScope();
  if (scope) return scope.container;
  throw new PhenomineError('E_NO_APPLICATION', 'No application is running.', {
    remedy: 'Run this code through the phenomine command, or call `await Application.boot()` first.',
  });
}
