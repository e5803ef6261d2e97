import { setTimeout } from 'node:timers/promises';
import {
  abort,
  Action,
  Controller,
  delay,
  inject,
  injectable,
  Request,
  requestScoped,
  Route,
  singleton,
} from 'phenomine';
import { bootErrorsOf, bootWith, serveWith } from '../../support/http.js';

@requestScoped()
class CurrentUser {
  name;
  constructor(request: Request) {
    this.name = request.query('user') ?? abort(401);
  }
}

@injectable()
class Greeter {
  constructor(readonly user: CurrentUser) {}
}

@singleton()
class Counter {
  count = 0;
}

test('controllers are made for each request unless they are singletons', async () => {
  class Fresh {
    calls = 0;
    handle() {
      return ++this.calls;
    }
  }
  @singleton()
  class Shared extends Fresh {}
  const { text } = await serveWith(() => void [Route.get('/fresh', Fresh), Route.get('/shared', Shared)]);
  expect([await text('/fresh'), await text('/fresh'), await text('/shared'), await text('/shared')]).toEqual([
    '1',
    '1',
    '1',
    '2',
  ]);
});

describe('a request-scoped service', () => {
  @Controller()
  class Whoami {
    constructor(private readonly greeter: Greeter) {}
    @Action()
    async handle(user: CurrentUser) {
      await setTimeout(user.name % 7);
      return { same: user === this.greeter.user, name: user.name };
    }
  }

  test('is shared within a request and never between two', async () => {
    const { get } = await serveWith(() => void Route.get('/', Whoami));
    const names = Array.from({ length: 40 }, (_, index) => String(index));
    const answers = await Promise.all(names.map((name) => get(`/?user=${name}`)));
    expect(answers.map(({ json }) => json)).toEqual(names.map((name) => ({ same: true, name })));
  });

  test('can abort from its constructor, however deep it is', async () => {
    const { status } = await serveWith(() => void Route.get('/', Whoami));
    expect(await status('/')).toBe(401);
  });

  test('cannot be made outside a request', async () => {
    const app = await bootWith(() => {});
    expect(() => app.container.make(Greeter)).toThrow('CurrentUser lives for one request');
  });

  test('in a singleton, even at one remove, stops the boot', async () => {
    @singleton()
    class Cache {
      constructor(readonly greeter: Greeter) {}
      handle() {}
    }
    expect(await bootErrorsOf(bootWith(() => void Route.get('/', Cache)))).toEqual([
      expect.stringMatching(
        /E_CAPTIVE_DEPENDENCY {2}Cache is a singleton, but depends on CurrentUser.*parameter "greeter".*Greeter, parameter "user"/s,
      ),
    ]);
  });
});

test('two applications in one process share no singleton and no route', async () => {
  @Controller()
  class Count {
    constructor(private readonly counter: Counter) {}
    handle() {
      return ++this.counter.count;
    }
  }
  const first = await serveWith(() => void Route.get('/first', Count));
  const second = await serveWith(() => void Route.get('/second', Count));
  expect([await first.text('/first'), await first.text('/first'), await second.text('/second')]).toEqual([
    '1',
    '2',
    '1',
  ]);
  expect(await first.status('/second')).toBe(404);
});

test("a subclass without a constructor gets its parent's dependencies", async () => {
  @injectable()
  class Base {
    constructor(readonly counter: Counter) {}
  }
  class Child extends Base {}
  const { container } = await bootWith(() => {});
  expect(container.make(Child).counter).toBe(container.make(Counter));
});

describe('tokens', () => {
  @Controller()
  class Shop {
    constructor(
      @inject('currency') private readonly currency: string,
      @inject('counter') private readonly counter: Counter,
      @inject('missing', { isOptional: true }) private readonly missing?: string,
    ) {}
    handle() {
      return `${this.currency} ${++this.counter.count} ${this.missing}`;
    }
  }

  test('are answered by what a provider bound, which keeps its lifetime', async () => {
    const { text } = await serveWith((app) => {
      app.container.instance('currency', 'EUR');
      app.container.bind('counter', Counter);
      Route.get('/', Shop);
    });
    expect([await text('/'), await text('/')]).toEqual(['EUR 1 undefined', 'EUR 2 undefined']);
  });

  test('that nothing answers stop the boot', async () => {
    expect(await bootErrorsOf(bootWith(() => void Route.get('/', Shop)))).toEqual([
      expect.stringMatching(/E_UNBOUND_TOKEN.*"currency".*Shop, parameter "currency"/s),
    ]);
  });

  test('that lead in a circle stop the boot', async () => {
    @injectable()
    class Loop {
      constructor(@inject('loop') readonly next: unknown) {}
      handle() {}
    }
    const booting = bootWith((app) => void [app.container.bind('loop', Loop), Route.get('/', Loop)]);
    expect(await bootErrorsOf(booting)).toEqual([expect.stringContaining('E_DEPENDENCY_CYCLE')]);
  });
});

test('delay() lets two classes need each other', async () => {
  @singleton()
  class Hen {
    constructor(@inject(delay(() => Egg)) readonly egg: Egg) {}
  }
  @singleton()
  class Egg {
    constructor(readonly hen: Hen) {}
  }
  const { container } = await bootWith(() => {});
  expect(container.make(Hen).egg.hen).toBe(container.make(Hen));
});

test('a singleton is disposed of at shutdown; other instances are not kept for that', async () => {
  const disposed = [];
  class Passing {
    dispose() {
      disposed.push(this.constructor.name);
    }
  }
  @singleton()
  class Pool extends Passing {}
  const app = await bootWith(({ container }) => void [container.make(Passing), container.make(Pool)]);
  await app.close();
  expect(disposed).toEqual(['Pool']);
});

test('delay() does not hide a request-scoped service inside a singleton', async () => {
  @singleton()
  class Lazy {
    constructor(@inject(delay(() => Greeter)) readonly greeter: Greeter) {}
    handle() {}
  }
  expect(await bootErrorsOf(bootWith(() => void Route.get('/', Lazy)))).toEqual([
    expect.stringContaining('E_CAPTIVE_DEPENDENCY'),
  ]);
});
