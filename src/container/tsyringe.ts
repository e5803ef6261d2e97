// The only file that imports tsyringe, which throws unless the polyfill is loaded first.
import 'reflect-metadata';
import { container, injectable, Lifecycle, type DependencyContainer, type InjectionToken } from 'tsyringe';
import type { Class } from '../support/index.js';

export { delay, inject, injectable, singleton } from 'tsyringe';
export { Lifecycle };

/** What the container can be asked for: a class, or a name that a provider bound. */
export type Token<T = unknown> = Class<T> | string | symbol;

export interface Registration {
  readonly provider: { readonly useClass?: unknown; readonly useToken?: unknown };
  readonly options: { readonly lifecycle: Lifecycle };
  /** A singleton, once it is made. */
  instance?: unknown;
}

/** A tsyringe container, with the members that its published types leave out. */
export interface Injector extends Omit<DependencyContainer, 'resolve'> {
  resolve: (token: unknown, context?: unknown, optional?: boolean) => unknown;
  getRegistration(token: unknown): Registration | null;
  readonly disposables: Set<unknown>;
}

export function createInjector(): Injector {
  return container.createChildContainer() as unknown as Injector;
}

export function asInjectionToken(token: unknown): InjectionToken {
  return token as InjectionToken;
}

/** Tells tsyringe the class's constructor parameters, inherited ones included. */
export function makeInjectable(target: Class): void {
  injectable()(target as new () => object);
}

/** The class behind `delay(() => SomeClass)`, or any other token as it is. */
export function undelayed(token: unknown): unknown {
  const delayed = typeof token === 'object' && token !== null && 'wrap' in token;
  return delayed ? (token.wrap as () => unknown)() : token;
}
