import { isAbstract, PhenomineError, type Class, type Place } from '../support/index.js';
import { dependenciesOf, type Dependency } from './dependencies.js';
import { isRequestScoped } from './request-scoped.js';
import { currentScope } from './scope.js';
import { Swaps } from './swaps.js';
import { Injector, unwrapDelayed, type Token } from './tsyringe.js';

type Lifetime = 'transient' | 'singleton' | 'request';

type Factory = () => unknown;

const nameOf = (token: unknown): string => (typeof token === 'function' ? token.name : `"${String(token)}"`);

/** One application's dependency injection container. It adds boot-time checks and the request lifetime to tsyringe. */
export class Container {
  readonly #injector = new Injector((token, context, optional) => this.#resolve(token, context, optional));
  readonly #checked = new Map<unknown, Lifetime>();
  readonly #values = new Map<unknown, unknown>();
  readonly #factories = new Map<unknown, Factory | undefined>();
  readonly #closers: (() => unknown)[] = [];
  readonly #services = new Map<unknown, unknown>();
  readonly #swaps = new Swaps(
    this.#injector,
    (token) => this.#dependencies(token, []),
    () => this.#forgetPlans(),
  );

  /** Makes an instance with its dependencies, or returns the shared one. */
  make<T>(token: Token<T>): T {
    const factory = this.#factories.get(token) ?? this.#factoryOf(token);
    return (factory ? factory() : this.#resolve(token)) as T;
  }

  /** Binds a token to a class, which keeps its own lifetime. */
  bind<T>(token: Token<T>, implementation: Class<T>): void {
    if (token === implementation) return;
    this.#injector.register(token, { useToken: implementation });
    this.#values.delete(token);
    this.#forgetPlans();
  }

  /** Binds a token to a value. */
  instance<T>(token: Token<T>, value: T): void {
    this.#injector.register(token, { useFactory: () => value });
    this.#values.set(token, value);
    this.#forgetPlans();
  }

  /** @internal Replaces a token's value for a test, also in singletons that depend on it. Returns the undo function. */
  swap<T>(token: Token<T>, value: T): () => Promise<unknown> {
    return this.#swaps.add(token, value);
  }

  /**
   * @internal Returns a service of the framework's own, which `create` makes once for each application, on first use.
   */
  service<T>(key: Class<T>, create: (container: Container) => T): T {
    let service = this.#services.get(key) as T | undefined;
    if (service === undefined) {
      service = create(this);
      this.#services.set(key, service);
    }
    return service;
  }

  /** @internal Like `service`, but returns `undefined` if the service has not been made yet. */
  serviceIfMade<T>(key: Class<T>): T | undefined {
    return this.#services.get(key) as T | undefined;
  }

  /** @internal Throws what `make` would throw for an error in the token's dependencies, but constructs nothing. */
  check(token: Token, place: () => Place): void {
    this.#check(token, [{ token, optional: false, place }]);
  }

  /** @internal Registers a callback for the application's shutdown. The callbacks run in reverse order. */
  onClose(closer: () => unknown): void {
    this.#closers.push(closer);
  }

  /** @internal */
  async close(): Promise<void> {
    const failures: unknown[] = [];
    this.onClose(() => this.#injector.dispose());
    for (let closer = this.#closers.pop(); closer; closer = this.#closers.pop()) {
      try {
        await closer();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  #forgetPlans(): void {
    this.#checked.clear();
    this.#factories.clear();
  }

  #factoryOf(token: unknown): Factory | undefined {
    if (!this.#factories.has(token)) this.#factories.set(token, this.#plan(token));
    return this.#factories.get(token);
  }

  /**
   * Builds a factory that does only once the look-ups that tsyringe repeats for each instance. Returns `undefined` if
   * the token or a dependency needs another feature of tsyringe.
   */
  #plan(token: unknown): Factory | undefined {
    if (this.#swaps.values.has(token)) return undefined;
    const lifetime = this.#check(token, []);
    if (lifetime === 'singleton' || (lifetime === 'transient' && this.#values.has(token))) {
      let instance: unknown;
      return () => {
        instance ??= this.#resolve(token);
        return instance;
      };
    }
    const binding = this.#injector.bindingOf(token);
    if (binding) {
      const isAlias = binding.useToken && lifetime === 'transient' && binding.lifetime === 'transient';
      return isAlias ? this.#factoryOf(binding.useToken) : undefined;
    }
    if (typeof token !== 'function') return undefined;
    const factories = dependenciesOf(token as Class).map((each) =>
      each.special ? undefined : this.#factoryOf(each.token),
    );
    if (!factories.every((factory) => factory !== undefined)) return undefined;
    const construct = constructorCall(token as Class, factories);
    return lifetime === 'request' ? () => oncePerRequest(token, construct) : construct;
  }

  #resolve(token: unknown, context?: unknown, optional?: boolean): unknown {
    if (this.#swaps.values.has(token)) return this.#swaps.values.get(token);
    if (optional && this.#isUnbound(token)) return undefined;
    const lifetime = this.#checked.get(token) ?? this.#check(token, []);
    const build = (): unknown => this.#injector.construct(token, context, lifetime === 'singleton');
    return lifetime === 'request' ? oncePerRequest(token, build) : build();
  }

  #check(token: unknown, path: readonly Dependency[]): Lifetime {
    const known = this.#checked.get(token);
    if (known) return known;
    const lifetime = this.#registerLifetime(token);
    for (const dependency of this.#dependencies(token, path)) {
      const repeated = path.findIndex((step) => step.token === dependency.token);
      if (repeated !== -1) throw cycleError([...path.slice(repeated + 1), dependency]);
      this.#check(dependency.token, [...path, dependency]);
    }

    const captive = lifetime === 'singleton' ? this.#pathToRequestScoped(token, [], new Set()) : undefined;
    if (captive) {
      throw new PhenomineError(
        'E_CAPTIVE_DEPENDENCY',
        `${nameOf(token)} is a singleton, but depends on ${nameOf(unwrapDelayed(captive.at(-1)!.token))}, which lives for one request.`,
        {
          at: placesOf(captive),
          remedy: `Every request would see the first one's. Make ${nameOf(token)} @injectable() or @requestScoped(), or pass the value to its methods.`,
        },
      );
    }
    this.#checked.set(token, lifetime);
    return lifetime;
  }

  /** Returns the chain of dependencies from a token to a request-scoped class, if any. It follows delay() too. */
  #pathToRequestScoped(
    token: unknown,
    path: readonly Dependency[],
    seen: Set<unknown>,
  ): readonly Dependency[] | undefined {
    if (isRequestScoped(token)) return path;
    if (seen.has(token)) return undefined;
    seen.add(token);
    for (const dependency of this.#dependencies(token, path)) {
      const chain = this.#pathToRequestScoped(unwrapDelayed(dependency.token), [...path, dependency], seen);
      if (chain) return chain;
    }
    return undefined;
  }

  /** Returns a token's lifetime. A singleton is also registered with this application, and with its swaps. */
  #registerLifetime(token: unknown): Lifetime {
    if (isRequestScoped(token)) return 'request';
    if (this.#injector.bindingOf(token)?.lifetime !== 'singleton') return 'transient';
    this.#injector.adopt(token);
    this.#swaps.singletons.add(token);
    return 'singleton';
  }

  #isUnbound(token: unknown): boolean {
    const needsBinding = typeof token === 'function' ? isAbstract(token) : typeof token !== 'object';
    return needsBinding && !this.#injector.bindingOf(token) && !this.#swaps.values.has(token);
  }

  #dependencies(token: unknown, path: readonly Dependency[]): Dependency[] {
    if (this.#swaps.values.has(token)) return [];
    const binding = this.#injector.bindingOf(token);
    if (binding?.useToken) {
      return [{ token: binding.useToken, optional: false, place: () => ({ origin: undefined }) }];
    }
    const target = binding ? binding.useClass : token;
    if (typeof target === 'function' && !isAbstract(target)) {
      const isSkipped = ({ token: each, optional }: Dependency): boolean => optional && this.#isUnbound(each);
      return dependenciesOf(target as Class).filter((dependency) => !isSkipped(dependency));
    }
    // A value, a factory, or a class behind delay(), which is checked when it is first used.
    if (!this.#isUnbound(token)) return [];
    throw new PhenomineError(
      'E_UNBOUND_TOKEN',
      `Nothing is bound to the ${typeof token === 'function' ? 'abstract class' : 'token'} ${nameOf(token)}.`,
      {
        at: placesOf(path.slice(-1)),
        remedy:
          "Bind it in a provider's register(): app.container.bind(token, SomeClass) or app.container.instance(token, value).",
      },
    );
  }
}

function constructorCall(target: Class, factories: readonly Factory[]): Factory {
  const Target = target as new (...args: unknown[]) => unknown;
  const [only] = factories;
  if (factories.length > 1) return () => new Target(...factories.map((make) => make()));
  return only ? () => new Target(only()) : () => new Target();
}

function oncePerRequest(token: unknown, build: Factory): unknown {
  const instances = currentScope()?.request?.instances;
  if (!instances) {
    throw new PhenomineError(
      'E_NO_REQUEST',
      `${nameOf(token)} lives for one request, and no request is being handled.`,
      {
        remedy: 'Ask for it in a controller, in middleware, or in a service that they use.',
      },
    );
  }
  if (!instances.has(token)) instances.set(token, build());
  return instances.get(token);
}

function placesOf(dependencies: readonly Dependency[]): Place[] {
  return dependencies.map(({ place }) => place());
}

function cycleError(cycle: readonly Dependency[]): PhenomineError {
  const names = [cycle.at(-1)!, ...cycle].map(({ token }) => nameOf(token));
  return new PhenomineError('E_DEPENDENCY_CYCLE', `These need each other: ${names.join(' → ')}.`, {
    at: placesOf(cycle),
    remedy: 'Move what both sides need into a third class, or inject one side with @inject(delay(() => SomeClass)).',
  });
}
