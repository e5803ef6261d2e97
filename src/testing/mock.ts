import { withCallerStack, formatValue, usageError } from '../fakes/index.js';
import { captureOrigin, isAbstract, isPlainObject, PhenomineError, type Class } from '../support/index.js';

type Method = (...args: never[]) => unknown;

type MethodName<T> = { [Name in keyof T]-?: NonNullable<T[Name]> extends Method ? Name : never }[keyof T];

type ArgumentsOf<Member> = Member extends (...args: infer Arguments) => unknown ? Arguments : never;

export class MockPlan<T> {
  /** Returns a mock with these methods and properties. Using any other member throws. */
  readonly expect: (members: Partial<T>) => T;

  /** @internal */
  constructor(type: Class | undefined) {
    this.expect = withCallerStack({ expect: (members: unknown) => createMock(type, members) as T }).expect;
  }
}

/** Properties that `await`, `JSON.stringify()` and test runners read on any object, and that a mock must tolerate. */
const PROBES = new Set(['then', 'toJSON', 'asymmetricMatch', '$$typeof', 'nodeType', 'tagName', 'hasAttribute']);

interface Uses {
  /** The arguments of each call, by method name. */
  readonly calls: Map<PropertyKey, unknown[][]>;
  readonly unexpected: PhenomineError[];
}

const usesOfMocks = new WeakMap<object, Uses>();

/** Creates mocks of services, to pass to `app.swap()` or to a constructor. */
export const Mock = withCallerStack({
  /**
   * Begins a mock of a class, whose constructor does not run. For an interface, write `Mock.of<Gateway>()`.
   *
   * @example Mock.of(Gateway).expect({ charge: async (cents) => cents < 500 })
   */
  of<T extends object>(type?: Class<T>): MockPlan<T> {
    if (type !== undefined && typeof type !== 'function')
      throw usageError(
        `Mock.of() got ${formatValue(type)}.`,
        'Give a class, or nothing for an interface: Mock.of<Gateway>().',
      );
    return new MockPlan(type);
  },

  /** Returns the arguments of each call so far to a mock's method. */
  calls<T extends object, Name extends MethodName<T>>(mock: T, method: Name): ArgumentsOf<T[Name]>[] {
    const calls = usesOfMocks.get(mock)?.calls.get(method);
    if (calls) return [...calls] as ArgumentsOf<T[Name]>[];
    throw usageError(
      `Mock.calls() got no mock that expects ${String(method)}().`,
      'Give what Mock.of().expect() returned, and the name of a method that it was given.',
    );
  },
});

/** Returns the first error that a mock has thrown, if any, and clears its errors. Accepts values that are not mocks. */
export function takeUnexpectedUse(mock: unknown): PhenomineError | undefined {
  return usesOfMocks.get(mock as object)?.unexpected.splice(0)[0];
}

function createMock(type: Class | undefined, members: unknown): object {
  if (!isPlainObject(members))
    throw usageError(
      `A mock's expect() got ${formatValue(members)}.`,
      'Give an object of methods: expect({ now: () => 0 }).',
    );
  const origin = captureOrigin();
  const uses: Uses = { calls: new Map(), unexpected: [] };
  const own: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(members);
  for (const [name, descriptor] of Object.entries(own)) {
    const method: unknown = descriptor.value;
    if (typeof method !== 'function') continue;
    const calls: unknown[][] = [];
    uses.calls.set(name, calls);
    descriptor.value = (...args: unknown[]): unknown => {
      calls.push(args);
      return method.apply(mock, args);
    };
  }

  function unexpected(use: string, name: string, callee: Method): PhenomineError {
    const error = new PhenomineError('E_UNEXPECTED_CALL', `The mock${type ? ` of ${type.name}` : ''} ${use}.`, {
      at: [{ origin: origin(), label: `expects ${Object.keys(own).join(', ') || 'nothing'}` }],
      remedy: `If that is right, add ${name} to its expect().`,
    });
    Error.captureStackTrace(error, callee);
    uses.unexpected.push(error);
    return error;
  }

  function get(target: object, name: string | symbol): unknown {
    if (typeof name === 'symbol' || Object.hasOwn(target, name) || name in Object.prototype)
      return Reflect.get(target, name, mock);
    if (PROBES.has(name) || name.startsWith('@@')) return undefined;
    // An abstract method does not exist at run time, so on an abstract class any name may be a method.
    if (type && !isAbstract(type) && !isMethod(target, name))
      throw unexpected(`did not expect "${name}" to be read`, name, get);
    return function called(...args: unknown[]): never {
      throw unexpected(`did not expect the call ${name}(${args.map(formatValue).join(', ')})`, name, called);
    };
  }

  const mock = new Proxy(Object.create((type ?? Object).prototype as object, own) as object, { get });
  usesOfMocks.set(mock, uses);
  return mock;
}

/** Whether the property is a method. Reads descriptors, so that no getter runs. */
function isMethod(holder: object | null, name: string): boolean {
  if (holder === null) return false;
  const descriptor = Object.getOwnPropertyDescriptor(holder, name);
  return descriptor ? typeof descriptor.value === 'function' : isMethod(Reflect.getPrototypeOf(holder), name);
}
