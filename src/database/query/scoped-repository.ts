type Seal = (query: unknown) => unknown;

const wrappers = new WeakSet<object>();

/** Passes a function's results through `change`, unless that is done already. */
function wrap(method: unknown, change: (result: unknown) => unknown): unknown {
  if (typeof method !== 'function' || wrappers.has(method)) return method;
  // A proxy, so that a test's spy on the method is still a spy.
  const wrapper = new Proxy(method, {
    apply: (target, self, args: unknown[]) => change(Reflect.apply(target, self, args)),
  });
  wrappers.add(wrapper);
  return wrapper;
}

/** The property as it is, unless it is a `query` whose results are not sealed yet. */
function sealing(name: PropertyKey, property: PropertyDescriptor, seal: Seal): PropertyDescriptor {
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
    const sealed = property && sealing('query', property, seal);
    if (sealed !== property) Object.defineProperty(level, 'query', sealed!);
  }
}

/** Makes the conditions of every `query()` hold, whatever a subclass or a caller adds to them. */
export abstract class ScopedRepository {
  /** @internal `seal` is given what each `query()` returns, since only then is it known where its conditions end. */
  constructor(seal: Seal) {
    sealMethods(this, seal);
    // `query = () => …` is defined on the instance, after this constructor has returned.
    return new Proxy(this, {
      defineProperty: (target, name, property) => Reflect.defineProperty(target, name, sealing(name, property, seal)),
    });
  }
}
