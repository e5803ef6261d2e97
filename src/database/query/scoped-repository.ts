type Seal = (query: unknown) => unknown;

const wrappers = new WeakSet<object>();

/** The property as it is, unless it is a `query` whose results are not sealed yet. */
function sealing(name: PropertyKey, property: PropertyDescriptor, seal: Seal): PropertyDescriptor {
  const method: unknown = property.value;
  if (name !== 'query' || typeof method !== 'function' || wrappers.has(method)) return property;
  // A proxy, so that a test's spy on the method is still a spy.
  const value = new Proxy(method, {
    apply(target, self, args: unknown[]) {
      const query: unknown = Reflect.apply(target, self, args);
      seal(query);
      return query;
    },
  });
  wrappers.add(value);
  return { ...property, value };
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
