/** Groups a query's conditions, so that those added later, even with `or`, can only narrow its result. */
type Seal = (query: unknown) => unknown;

const wrappers = new WeakSet<object>();

/** Wraps a function so that its results pass through `change`. A function is wrapped only once. */
function wrap(method: unknown, change: (result: unknown) => unknown): unknown {
  if (typeof method !== 'function' || wrappers.has(method)) return method;
  // A proxy, so that a test's spy on the method is still a spy.
  const wrapper = new Proxy(method, {
    apply: (target, self, args: unknown[]) => change(Reflect.apply(target, self, args)),
  });
  wrappers.add(wrapper);
  return wrapper;
}

/** For the property `query`, returns a descriptor whose function seals its results. Any other is left unchanged. */
function sealedDescriptor(name: PropertyKey, property: PropertyDescriptor, seal: Seal): PropertyDescriptor {
  if (name !== 'query') return property;
  const sealed = (method: unknown): unknown =>
    wrap(method, (query) => {
      seal(query);
      return query;
    });
  // A decorator that binds the method turns it into a getter.
  const key = 'get' in property ? 'get' : 'value';
  const given: unknown = Reflect.get(property, key);
  const wrapper = key === 'get' ? wrap(given, sealed) : sealed(given);
  return wrapper === given ? property : { ...property, [key]: wrapper };
}

function sealMethods(repository: object, seal: Seal): void {
  for (let level = repository; level !== ScopedRepository.prototype; level = Reflect.getPrototypeOf(level)!) {
    const property = Object.getOwnPropertyDescriptor(level, 'query');
    const sealed = property && sealedDescriptor('query', property, seal);
    if (sealed !== property) Object.defineProperty(level, 'query', sealed!);
  }
}

/** Ensures that the conditions in a repository's `query()` always apply, whatever a subclass or a caller adds. */
export abstract class ScopedRepository {
  /** @internal `seal` is called with each result of `query()`, since only then are its conditions complete. */
  constructor(seal: Seal) {
    sealMethods(this, seal);
    // A class field `query = () => …` is defined after this constructor has returned, so a proxy intercepts it.
    return new Proxy(this, {
      defineProperty: (target, name, property) =>
        Reflect.defineProperty(target, name, sealedDescriptor(name, property, seal)),
    });
  }
}
