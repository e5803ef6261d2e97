// We use private members of tsyringe. Each test fails if the one that it names no longer does what it did.
import { delay, inject, injectable, requestScoped, singleton } from 'phenomine';
import { injectAll, Lifecycle, scoped } from 'tsyringe';
import { bootWith } from '../../support/http.js';

const makeContainer = async () => (await bootWith(() => {})).container;

@singleton()
class Clock {}

// tsyringe itself constructs a singleton and what that needs.
@singleton()
class Shop {
  constructor(readonly clock: Clock) {}
}

test('resolve() is called for each dependency', async () => {
  const container = await makeContainer();
  const stopped = new Clock();
  container.swap(Clock, stopped);
  expect(container.make(Shop).clock).toBe(stopped);
});

test('resolve() is told of the context, and of what is optional', async () => {
  abstract class Absent {}
  @scoped(Lifecycle.ResolutionScoped)
  class Unit {}
  @singleton()
  class Whole {
    constructor(
      readonly first: Unit,
      readonly second: Unit,
      @inject(Absent as never, { isOptional: true }) readonly absent?: Absent,
    ) {}
  }
  const { first, second, absent } = (await makeContainer()).make(Whole);
  expect([first === second, absent]).toEqual([true, undefined]);
});

test("getRegistration() finds the process's singletons", async () => {
  const [one, other] = [await makeContainer(), await makeContainer()];
  expect([one.make(Clock) === one.make(Clock), one.make(Clock) === other.make(Clock)]).toEqual([true, false]);
});

test("a registration's instance is the singleton", async () => {
  const container = await makeContainer();
  const original = container.make(Shop);
  const undo = container.swap(Clock, new Clock());
  expect(container.make(Shop)).not.toBe(original);
  await undo();
  expect(container.make(Shop)).toBe(original);
});

test('disposables holds what has a dispose()', async () => {
  const disposed = [];
  class Passing {
    dispose() {
      disposed.push(this.constructor.name);
    }
  }
  @singleton()
  class Pool extends Passing {
    constructor(readonly passing: Passing) {
      super();
    }
  }
  await (await bootWith(({ container }) => void container.make(Pool))).close();
  expect(disposed).toEqual(['Pool']);
});

test("a dependency's error is known by the start of tsyringe's message", async () => {
  const error = new RangeError('The oven is cold.');
  class Oven {
    constructor() {
      throw error;
    }
  }
  @singleton()
  class Bakery {
    constructor(readonly oven: Oven) {}
  }
  const container = await makeContainer();
  expect(() => container.make(Bakery)).toThrow(RangeError);
});

test("injectable() writes what is asked for among the parameters' types", async () => {
  @injectable()
  class Report {
    constructor(
      @inject('title') readonly title: string,
      @injectAll('title') readonly titles: string[],
    ) {}
  }
  const container = await makeContainer();
  container.instance('title', 'Sales');
  expect(container.make(Report)).toEqual({ title: 'Sales', titles: ['Sales'] });
});

test('delay() keeps its function as wrap', async () => {
  @requestScoped()
  class Visitor {}
  @singleton()
  class Lazy {
    constructor(@inject(delay(() => Visitor)) readonly visitor: Visitor) {}
  }
  const container = await makeContainer();
  expect(() => container.make(Lazy)).toThrow('depends on Visitor');
});
