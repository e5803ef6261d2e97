// The only file that imports tsyringe, which throws unless the polyfill is loaded first, or uses its private members.
// tests/framework/container/private-hooks.test.ts fails when one of those changes.
import 'reflect-metadata';
import { container, injectable, Lifecycle, type DependencyContainer, type InjectionToken } from 'tsyringe';
import { messageOf, type Class } from '../support/index.js';

export { delay, inject, injectable, singleton } from 'tsyringe';

/** What the container can be asked for: a class, or a name that a provider bound. */
export type Token<T = unknown> = Class<T> | string | symbol;

/** How a token is answered. With neither a class nor another token, it is by a value or a factory. */
export interface Binding {
  readonly useClass?: unknown;
  readonly useToken?: unknown;
  /** One instance for each use, for each application, or for each call of `make()`. */
  readonly lifetime: 'transient' | 'singleton' | 'resolution';
}

/** `context` is tsyringe's, and is handed back to `construct()`. */
type Resolve = (token: unknown, context?: unknown, optional?: boolean) => unknown;

interface Registration {
  readonly provider: { readonly useClass?: unknown; readonly useToken?: unknown };
  readonly options: { readonly lifecycle: Lifecycle };
  /** A singleton, once it is made. */
  instance?: unknown;
}

/** A tsyringe container, with the members that its published types leave out. */
interface InternalContainer extends Omit<DependencyContainer, 'resolve'> {
  resolve: Resolve;
  getRegistration(token: unknown): Registration | null;
  readonly disposables: Set<unknown>;
}

const LIFETIMES = {
  [Lifecycle.Transient]: 'transient',
  [Lifecycle.Singleton]: 'singleton',
  [Lifecycle.ContainerScoped]: 'singleton',
  [Lifecycle.ResolutionScoped]: 'resolution',
} as const;

/** One application's tsyringe container. */
export class Injector {
  readonly #container = container.createChildContainer() as unknown as InternalContainer;
  readonly #construct = this.#container.resolve.bind(this.#container);
  #innerFailure: unknown;

  /** tsyringe asks `resolve` for each dependency, at every depth. */
  constructor(resolve: Resolve) {
    this.#container.resolve = (token, context, optional) => {
      try {
        return resolve(token, context, optional);
      } catch (error) {
        throw (this.#innerFailure = error);
      }
    };
  }

  register(token: unknown, provider: { useToken: unknown } | { useFactory: () => unknown }): void {
    this.#container.register(token as InjectionToken, provider as { useToken: InjectionToken });
  }

  bindingOf(token: unknown): Binding | undefined {
    const registration = this.#container.getRegistration(token);
    if (!registration) return undefined;
    const { useClass, useToken } = registration.provider;
    return { useClass, useToken, lifetime: LIFETIMES[registration.options.lifecycle] };
  }

  /** tsyringe's @singleton() registers with the whole process. Registering again here keeps applications apart. */
  adopt(token: unknown): void {
    if (this.#container.isRegistered(token as InjectionToken)) return;
    const { provider, options } = this.#container.getRegistration(token)!;
    this.#container.register(token as InjectionToken, provider as { useClass: new () => object }, options);
  }

  /** Has tsyringe answer a token. Only a singleton is kept for `dispose()`. */
  construct(token: unknown, context: unknown, isSingleton: boolean): unknown {
    const { disposables } = this.#container;
    try {
      const known = disposables.size;
      const instance = this.#construct(token, context);
      // tsyringe keeps everything that has a dispose() for ever, which would leak with each request.
      if (!isSingleton && disposables.size > known && instance?.constructor === token) disposables.delete(instance);
      return instance;
    } catch (error) {
      // tsyringe flattens a dependency's error into text, which would turn abort(401) into a 500.
      throw messageOf(error).startsWith('Cannot inject the dependency') ? this.#innerFailure : error;
    }
  }

  /** A singleton, if it has been made. */
  instanceOf(token: unknown): unknown {
    return this.#container.getRegistration(token)!.instance;
  }

  /** Without an instance, a singleton's next use makes it anew. */
  setInstance(token: unknown, instance: unknown): void {
    this.#container.getRegistration(token)!.instance = instance;
  }

  /** Disposes of these instances, or of all, as far as they have a `dispose()` that has not been called. */
  dispose(instances: Iterable<unknown> = this.#container.disposables): Promise<unknown> {
    const disposable = [...instances].filter((instance) => this.#container.disposables.delete(instance));
    return Promise.all(disposable.map((instance) => (instance as { dispose(): unknown }).dispose()));
  }
}

/** Tells tsyringe the class's constructor parameters, inherited ones included. */
export function makeInjectable(target: Class): void {
  injectable()(target as new () => object);
}

interface Injection {
  readonly token: unknown;
  readonly optional: boolean;
  readonly special: boolean;
}

/** What `@inject()` or its like asks for. `makeInjectable()` writes that in the place of the parameter's type. */
export function injectionIn(parameterType: unknown): Injection | undefined {
  if (typeof parameterType !== 'object' || parameterType === null || !('token' in parameterType)) return undefined;
  const { token, isOptional, multiple } = parameterType as { token: unknown; isOptional?: boolean; multiple?: boolean };
  return { token, optional: isOptional === true, special: isOptional || multiple || 'transform' in parameterType };
}

/** The class behind `delay(() => SomeClass)`, or any other token as it is. */
export function undelayed(token: unknown): unknown {
  const delayed = typeof token === 'object' && token !== null && 'wrap' in token;
  return delayed ? (token.wrap as () => unknown)() : token;
}
