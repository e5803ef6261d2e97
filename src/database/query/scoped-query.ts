const wrappers = new WeakSet<object>();

/**
 * Has `seal` called with whatever a subclass's own `query()` returns. Only then is it known where the subclass's
 * conditions end and its caller's begin. Each class in the chain is wrapped, so none can widen the one that it extends.
 */
export function sealOverrides<Query>(repository: object, base: object, seal: (query: Query) => void): void {
  for (let level: object = repository; level !== base; level = Object.getPrototypeOf(level) as object) {
    const override: unknown = Object.getOwnPropertyDescriptor(level, 'query')?.value;
    if (typeof override !== 'function' || wrappers.has(override)) continue;
    // A proxy, so that a test's spy on the method is still a spy.
    const wrapper = new Proxy(override as (...args: unknown[]) => Query, {
      apply(method, self, args: unknown[]) {
        const query = method.apply(self, args);
        seal(query);
        return query;
      },
    });
    wrappers.add(wrapper);
    Object.defineProperty(level, 'query', { value: wrapper });
  }
}
