import * as fc from 'fast-check';
import { inject, injectable, request, Route, singleton } from 'phenomine';
import { AsEvent, AsEventListener, Event, EventMarker, StoppableEvent } from 'phenomine/events';
import { bootWith, serveWith } from '../../support/http.js';
import { eventsOfEachTest } from './fixture.js';

const { heard, hear, listen, keep } = eventsOfEachTest();
const turn = () => new Promise((resolve) => setImmediate(resolve));

const Audited = new EventMarker('Audited');

@AsEvent(Audited)
abstract class OrderEvent extends StoppableEvent {
  total = 0;
}

@AsEvent('order.paid')
class OrderPaid extends OrderEvent {}
class OrderPaidLate extends OrderPaid {}
class OrderSent extends OrderEvent {}
class Unrelated {}

test('the event comes back as its listeners left it, or untouched if it has none', async () => {
  listen(OrderPaid, (event) => {
    event.total += 5;
  });
  const [paid, unrelated] = [new OrderPaid(), new Unrelated()];
  expect(await Event.dispatch(paid)).toBe(paid);
  expect(paid.total).toBe(5);
  expect(await Event.dispatch(unrelated)).toBe(unrelated);
});

test.each([[{ id: 1 }], [0], [''], [null], [undefined], [[1]]])('a named event carries %j', async (payload) => {
  listen('user.created', (given, { name }) => heard.push(given, name));
  expect(await Event.dispatch('user.created', payload)).toBe(payload);
  expect(heard).toEqual([payload, 'user.created']);
});

test('each listener finishes before the next starts, by priority across all keys and then as added', async () => {
  listen(OrderPaid, hear('last'), -1);
  listen('order.*', hear('second'));
  listen(OrderEvent, hear('third'));
  listen(Audited, () => turn().then(hear('first')), 10);
  listen(OrderPaid, hear('fourth'));
  await Event.dispatch(new OrderPaid());
  expect(heard).toEqual(['first', 'second', 'third', 'fourth', 'last']);
});

test.each([
  [new OrderPaidLate(), 'order.paid', ['OrderPaid', 'OrderEvent', 'Audited', 'order.paid', '*.paid', '*']],
  [new OrderSent(), 'OrderSent', ['OrderSent', 'OrderEvent', 'Audited', '*']],
  [new Unrelated(), 'Unrelated', ['*']],
  ['order.paid', 'order.paid', ['order.paid', '*.paid', '*']],
  ['OrderSent', 'OrderSent', ['*']],
  ['constructor', 'constructor', ['*']],
])('%p is named %s, and reaches %j', async (event, name, keys) => {
  for (const key of [OrderPaid, OrderSent, OrderEvent, Audited, 'order.paid', '*.paid', '*'])
    listen(key, (_, envelope) => heard.push([typeof key === 'string' ? key : key.name, envelope.name]));
  await Event.dispatch(event);
  expect(heard).toEqual(keys.map((key) => [key, name]));
});

test('two classes or markers of one name stay apart', async () => {
  listen(class OrderPaid {}, hear('class'));
  listen(new EventMarker('Audited'), hear('marker'));
  await Event.dispatch(new OrderPaid());
  expect(heard).toEqual([]);
});

test('markers can be switched off', async () => {
  const app = await bootWith(() => {}, { env: { EVENTS_MARKERS: 'false' } });
  for (const key of [Audited, OrderEvent, 'order.*']) Event.listen(key, () => heard.push(key));
  await Event.dispatch(new OrderPaid());
  await app.close();
  expect(heard).toEqual([OrderEvent, 'order.*']);
});

test('a * takes one part or more, whichever patterns come and go', async () => {
  const dotted = (...parts) =>
    fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 4 }).map((each) => each.join('.'));
  const patterns = fc.array(fc.tuple(dotted('a', 'b', 'A', '*', '*'), fc.boolean()), { maxLength: 12 });
  let matches = 0;
  await fc.assert(
    fc.property(patterns, dotted('a', 'b', 'ab'), async (all, name) => {
      const removers = all.map(([pattern]) => Event.listen(pattern, hear(pattern)));
      await Event.dispatch(name);
      all.forEach(([, stays], index) => stays || removers[index]());
      heard.length = 0;
      await Event.dispatch(name);
      for (const remove of removers) remove();
      const isMatch = (pattern) => new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.+')}$`).test(name);
      expect(heard).toEqual(all.filter(([pattern, stays]) => stays && isMatch(pattern)).map(([pattern]) => pattern));
      matches += heard.length;
    }),
    { seed: 6, numRuns: 400 },
  );
  expect(matches).toBeGreaterThan(100);
});

test('a listener runs once for an event, at its highest priority', async () => {
  const twice = hear('twice');
  listen('user.*', twice);
  listen('user.created', hear('once'), 1);
  listen('*.created', twice, 2);
  await Event.dispatch('user.created');
  expect(heard).toEqual(['twice', 'once']);
});

test('a listener removed during a dispatch is not called, and one added waits for the next', async () => {
  const removeFirst = listen('tick', async () => {
    await turn();
    removeFirst();
    removeSecond();
    listen('tick', hear('added'));
  });
  const removeSecond = listen('tick', hear('removed'));
  listen('tick', hear('kept'));
  await Event.dispatch('tick');
  await Event.dispatch('tick');
  expect(heard).toEqual(['kept', 'kept', 'added']);
});

test('a stopped event goes no further', async () => {
  listen(OrderPaid, (event) =>
    turn().then(() => {
      heard.push('stopper');
      event.stopPropagation();
    }),
  );
  listen('*', hear('never'), -1);
  const event = await Event.dispatch(new OrderPaid());
  await Event.dispatch(event);
  await Event.dispatch('own.kind', { isPropagationStopped: () => true });
  expect([heard, event.isPropagationStopped()]).toEqual([['stopper'], true]);
});

describe('a class as listener', () => {
  @injectable()
  class Fresh {
    constructor(@inject('greeting') private readonly greeting: string) {
      heard.push('made');
    }
    handle() {
      heard.push(this.greeting);
    }
    static plain() {
      heard.push(this.name);
    }
  }

  @singleton()
  class Shared {
    calls = 0;
    count() {
      heard.push(++this.calls);
    }
  }

  test('is made only when it is about to run, and keeps its lifetime', async () => {
    const app = await bootWith(({ container }) => container.instance('greeting', 'hello'));
    Event.listen(OrderSent, (event) => event.stopPropagation(), 1);
    Event.listen(OrderEvent, Fresh);
    Event.listen(OrderEvent, [Shared, 'count']);
    await Event.dispatch(new OrderSent());
    expect(heard).toEqual([]);
    await Event.dispatch(new OrderPaid());
    await Event.dispatch(new OrderPaid());
    await app.close();
    expect(heard).toEqual(['made', 'hello', 1, 'made', 'hello', 2]);
  });

  test('may be an instance, or have a static method', async () => {
    listen('tick', [Object.assign(new Shared(), { calls: 7 }), 'count']);
    listen('tick', [Fresh, 'plain']);
    await Event.dispatch('tick');
    expect(heard).toEqual([8, 'Fresh']);
  });
});

test('a subscriber is added and removed as a whole, as a class or an instance', async () => {
  class Subscriber {
    who = 'made';
    static getSubscribedEvents() {
      return [[OrderPaid, 'late', -1]];
    }
    late() {
      heard.push(`${this.who} late`);
    }
    @AsEventListener('order.*') early() {
      heard.push(`${this.who} early`);
    }
  }
  const remove = Event.subscribe(Subscriber);
  keep(Event.subscribe(Object.assign(new Subscriber(), { who: 'given' })));
  await Event.dispatch(new OrderPaid());
  expect(heard.splice(0)).toEqual(['made early', 'given early', 'made late', 'given late']);
  remove();
  await Event.dispatch(new OrderPaid());
  expect(heard).toEqual(['given early', 'given late']);
});

test('two applications share no listeners', async () => {
  const apps = [];
  for (const name of ['first', 'second']) apps.push(await bootWith(() => Event.listen('tick', hear(name))));
  await apps[0].run(() => Event.dispatch('tick'));
  for (const app of apps) await app.close();
  expect(heard).toEqual(['first']);
});

describe('the envelope', () => {
  test('has the time and the given context, which nobody can change', async () => {
    listen('tick', (_, envelope) => heard.push(envelope));
    const given: any = { user: { roles: ['admin'] }, timestamp: undefined };
    given.user.self = given.user;
    const before = Date.now();
    await Event.dispatch('tick', 1, given);
    given.user.roles.push('later');

    const [envelope] = heard;
    const { context } = envelope;
    expect([context.user.roles, context.user.self, 'requestId' in context]).toEqual([['admin'], context.user, false]);
    expect(context.timestamp).toBeGreaterThanOrEqual(before);
    expect(context.timestamp).toBeLessThanOrEqual(Date.now());
    expect(() => {
      context.user = 1;
    }).toThrow(/read only/);
    expect(() => context.user.roles.push('more')).toThrow(/not extensible/);
    expect(() => {
      envelope.context = {};
    }).toThrow(/only a getter/);
    expect(JSON.parse(JSON.stringify(envelope.withContext({ user: 2 })))).toEqual({
      name: 'tick',
      event: 1,
      context: { user: 2, timestamp: context.timestamp },
    });
  });

  test('carries the id of its own request', async () => {
    const { app, get } = await serveWith(() => {
      Event.listen(OrderPaid, (event, { context }) =>
        turn().then(() => {
          event.total = context.requestId;
        }),
      );
      Route.get('/', async () => [(await Event.dispatch(new OrderPaid())).total, request().id]);
    });
    const [first, second] = (await Promise.all([get('/'), get('/')])).map(({ json }) => json);
    await app.close();
    expect([first[0], second[0]]).toEqual([first[1], second[1]]);
    expect(first[0]).not.toBe(second[0]);
  });
});

test.each([
  [[OrderPaid], 'E_INVALID_EVENT', 'Event.dispatch(new SomeEvent())'],
  [[{ id: 1 }], 'E_INVALID_EVENT', 'this is an object'],
  [[undefined], 'E_INVALID_EVENT', 'this is undefined'],
  [[Promise.resolve()], 'E_INVALID_EVENT', 'Await it first'],
  [['user.created', Promise.resolve()], 'E_INVALID_EVENT', 'Await it first'],
  [['user.created', 1, 2], 'E_INVALID_EVENT', 'one payload'],
  [['user.*'], 'E_EVENT_NAME', 'only for listening'],
  [[''], 'E_EVENT_NAME', 'dispatch.test.ts'],
  [['class OrderPaid'], 'E_EVENT_NAME', 'cannot name an event'],
])('dispatching %p is refused', async (args, code, text) => {
  await expect(Event.dispatch(...args)).rejects.toMatchObject({ code, message: expect.stringContaining(text) });
});

test.each([
  ...['user..*', 'user.**', 'user.cre*', '.user', '', 'a, b'].map((key) => [
    () => Event.listen(key, turn),
    'A * stands alone',
  ]),
  [() => Event.listen(new OrderPaid(), turn), 'without `new`'],
  [() => Event.listen(undefined, turn), 'import each other'],
  [() => Event.listen('tick', undefined), 'Give a function'],
  [() => Event.listen('tick', Unrelated), 'Unrelated.handle is not a method'],
  [() => Event.listen('tick', turn, NaN), 'The priority here is NaN'],
  [() => Event.subscribe(Unrelated), 'static getSubscribedEvents()'],
  [() => Event.use(Unrelated), 'is no middleware'],
  [() => AsEvent('order.*')(Unrelated), 'only for listening'],
  [() => AsEvent(undefined)(Unrelated), 'takes a name or a marker'],
])('a wrong registration is refused, with its place: %#', (register, text) => {
  expect(register).toThrow(text);
  expect(register).toThrow(/dispatch\.test\.ts:\d+/);
});
