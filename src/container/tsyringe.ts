// This is the only file that imports tsyringe or uses its private members. tsyringe throws unless the polyfill is
// loaded first. tests/framework/container/private-hooks.test.ts fails when one of those members changes.
import 'reflect-metadata';
import { container, injectable, Lifecycle, type DependencyContainer, type InjectionToken } from 'tsyringe';
import { messageOf, type Class } from '../support/index.js';

export { delay, inject, injectable, singleton } from 'tsyringe';

/** What the container can be asked for: a class, or a name that a provider bound. */
export type Token<T = unknown> = Class<T> | string | symbol;

/** What a token is bound to. With neither `useClass` nor `useToken`, that is a value or a factory. */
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
        this.#innerFailure = error;
        throw error;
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

  /** Has tsyringe resolve a token. Only a singleton is kept for `dispose()`. */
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

  /** Returns a singleton's instance, if it has been made. */
  instanceOf(token: unknown): unknown {
    return this.#container.getRegistration(token)!.instance;
  }

  /** Sets a singleton's instance. After `undefined`, its next use makes a new one. */
  setInstance(token: unknown, instance: unknown): void {
    this.#container.getRegistration(token)!.instance = instance;
  }

  /** Disposes of these instances, or of all. Skips those that have no `dispose()` or are disposed of already. */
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

/**
 * Reads what `@inject()` or a similar decorator asks for, which `makeInjectable()` writes over the parameter's type.
 */
export function injectionIn(parameterType: unknown): Injection | undefined {
  if (typeof parameterType !== 'object' || parameterType === null || !('token' in parameterType)) return undefined;
  const { token, isOptional, multiple } = parameterType as { token: unknown; isOptional?: boolean; multiple?: boolean };
  return { token, optional: isOptional === true, special: isOptional || multiple || 'transform' in parameterType };
}

/** Returns the class behind `delay(() => SomeClass)`, or any other token as it is. */
export function unwrapDelayed(token: unknown): unknown {
  const delayed = typeof token === 'object' && token !== null && 'wrap' in token;
  return delayed ? (token.wrap as () => unknown)() : token;
}
