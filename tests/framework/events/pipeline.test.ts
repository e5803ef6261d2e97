import { DB } from 'phenomine/database';
import { DispatchFailed, Event, StoppableEvent } from 'phenomine/events';
import { bootWith } from '../../support/http.js';
import { eventsOfEachTest } from './fixture.js';

const turn = () => new Promise((resolve) => setImmediate(resolve));
const error = new Error('broken');
const fail = () => {
  throw error;
};
const failLater = () => turn().then(fail);

class Ping extends StoppableEvent {}

describe('middleware', () => {
  const { heard, hear, listen, use } = eventsOfEachTest();

  test('surrounds every dispatch, the first added outermost, until it is removed', async () => {
    const around = (name) => async (_, next) => {
      heard.push(`${name} in`);
      await next();
      heard.push(`${name} out`);
    };
    const remove = use(around('a'));
    use(
      class {
        handle(envelope, next) {
          return around('b')(envelope, next);
        }
      },
    );
    listen(Ping, () => turn().then(hear('listener')));
    await Event.dispatch(new Ping());
    expect(heard.splice(0)).toEqual(['a in', 'b in', 'listener', 'b out', 'a out']);
    remove();
    await Event.dispatch('unheard');
    expect(heard).toEqual(['b in', 'b out']);
  });

  test.each([
    ['leaving out next()', () => {}],
    [
      'stopping it',
      ({ event }, next) => {
        event.stopPropagation();
        return next();
      },
    ],
  ])('keeps an event from its listeners by %s', async (_, middleware) => {
    use(middleware);
    listen(Ping, hear('never'));
    const ping = new Ping();
    expect(await Event.dispatch(ping)).toBe(ping);
    expect(heard).toEqual([]);
  });

  test('adds context for what is inside it, and can replace the event', async () => {
    class LoudPing extends Ping {}
    use(async (envelope, next) => {
      await next(envelope.withContext({ userId: 7 }));
      heard.push(envelope.context.userId);
    });
    use((envelope, next) => next(envelope.withEvent(envelope.name === 'count' ? 2 : new LoudPing())));
    listen(LoudPing, (_, { context }) => heard.push(context));
    expect(await Event.dispatch(new Ping(), { timestamp: 1 })).toBeInstanceOf(LoudPing);
    expect(heard).toEqual([{ userId: 7, timestamp: 1 }, undefined]);
    expect(await Event.dispatch('count', 1)).toBe(2);
  });

  test.each([
    [(envelope, next) => next(envelope.event), 'next() takes an envelope'],
    [(envelope, next) => next(envelope.withEvent(new Date())), 'Only another Ping'],
  ])('is told when it passes on the wrong thing: %#', async (middleware, text) => {
    use(middleware);
    await expect(Event.dispatch(new Ping())).rejects.toThrow(text);
  });

  test("sees a listener's error", async () => {
    use((_, next) => next().catch((caught) => heard.push(caught)));
    listen('tick', failLater);
    await Event.dispatch('tick');
    expect(heard).toEqual([error]);
  });
});

describe('FAIL_FAST, the default,', () => {
  const { heard, hear, listen, logs } = eventsOfEachTest();

  test.each([fail, failLater])("rejects with the listener's own error, and calls nobody else", async (listener) => {
    listen('tick', listener);
    listen('*', hear('never'));
    await expect(Event.dispatch('tick')).rejects.toBe(error);
    expect([heard, logs()]).toEqual([[], []]);
  });

  test('measures nothing', () => {
    expect(() => Event.telemetry()).toThrow('EVENTS_TELEMETRY=true');
  });
});

describe('CONTINUE', () => {
  const { heard, hear, listen, use, logs } = eventsOfEachTest({ EVENTS_RESILIENCY: 'CONTINUE' });

  test('logs each failure, dispatches DispatchFailed, and goes on', async () => {
    listen('tick', fail);
    listen('tick', failLater);
    listen('tick', hear('last'));
    listen(DispatchFailed, ({ error: thrown, listener, envelope }, { context }) =>
      heard.push([thrown, listener, envelope.name, envelope.event, context.userId]),
    );
    expect(await Event.dispatch('tick', 5, { userId: 7 })).toBe(5);
    expect(heard).toEqual([[error, 'fail', 'tick', 5, 7], [error, 'failLater', 'tick', 5, 7], 'last']);
    expect(logs()).toMatchObject(
      ['fail', 'failLater'].map((listener) => ({ level: 50, event: 'tick', listener, err: { message: 'broken' } })),
    );
  });

  test.each([
    ['fails', () => listen(DispatchFailed, failLater), 'DispatchFailed'],
    ['dispatches the failing event again', () => listen(DispatchFailed, () => Event.dispatch('tick')), 'tick'],
    ['is a failing listener of everything', () => listen('*', fail), 'DispatchFailed'],
  ])('does not loop when a listener of DispatchFailed %s', async (_, arrange, second) => {
    listen('tick', fail);
    arrange();
    // Ends the loop that this test is about, should there be one.
    listen(DispatchFailed, () => heard.push('reported') > 5 && new Promise(() => {}), 1);
    await Event.dispatch('tick');
    expect([heard, logs().map(({ event }) => event)]).toEqual([['reported'], ['tick', second]]);
  });

  test('reports a failure that happens while another is being reported', async () => {
    listen('tick', fail);
    listen(DispatchFailed, ({ envelope }) => turn().then(hear(envelope.event)));
    await Promise.all([Event.dispatch('tick', 1), Event.dispatch('tick', 2)]);
    expect(heard).toEqual([1, 2]);
  });

  test("rejects with a middleware's error, unless that is about the report", async () => {
    use(({ name }, next) => (name === 'tick' ? next() : fail()));
    listen('tick', fail);
    listen('tick', hear('last'));
    await expect(Event.dispatch('other')).rejects.toBe(error);
    await Event.dispatch('tick');
    expect([heard, logs().map(({ msg }) => msg)]).toEqual([['last'], ['A listener failed', 'Event middleware failed']]);
  });
});

describe('telemetry', () => {
  const { heard, listen, logs } = eventsOfEachTest({ EVENTS_TELEMETRY: 'true', LOG_LEVEL: 'debug' });

  test('has the time, memory and failures of each listener', async () => {
    let inside = 0;
    listen('work.*', async function slow() {
      const started = performance.now();
      await new Promise((resolve) => setTimeout(resolve, 20));
      inside += performance.now() - started;
    });
    listen('work.*', function hungry() {
      heard.push(Array.from({ length: 200_000 }, () => 0.5));
    });
    listen('work.c', fail);
    for (const name of ['work.a', 'work.b']) await Event.dispatch(name);
    await expect(Event.dispatch('work.c')).rejects.toBe(error);

    const rows = Event.telemetry();
    const { slow, hungry, fail: failing } = Object.fromEntries(rows.map((row) => [row.listener, row]));
    expect(slow).toMatchObject({ event: 'work.*', calls: 3, failures: 0 });
    expect(slow.origin).toMatch(/fixture\.ts:\d+$/);
    expect(slow.totalMs).toBeGreaterThanOrEqual(inside);
    expect(slow.slowestMs).toBeGreaterThanOrEqual(slow.totalMs / 3);
    expect(slow.slowestMs).toBeLessThan(slow.totalMs);
    expect(hungry.heapBytes).toBeGreaterThan(1_000_000);
    expect(failing).toMatchObject({ calls: 1, failures: 1 });
    expect(rows).toEqual(rows.toSorted((a, b) => b.totalMs - a.totalMs));
    expect(logs().at(-1)).toMatchObject({ level: 20, event: 'work.c', listener: 'fail', failed: true });
  });
});

test('listeners join the surrounding transaction, and afterCommit() holds an event back', async () => {
  const config = `export default { default: 'main', connections: { main: { driver: 'sqlite', database: ':memory:' } } };`;
  await bootWith(() => {}, { files: { 'config/database.ts': config } });
  await DB.raw('create table notes (text text)');
  Event.listen('note.*', (text) => DB.table('notes').insert({ text }));
  Event.listen('note.bad', fail);
  const announced = [];
  Event.listen('saved', (text) => announced.push(text));
  const save = (name) =>
    DB.transaction(async () => {
      await DB.afterCommit(() => Event.dispatch('saved', name));
      await Event.dispatch(name, name);
    });

  await expect(save('note.bad')).rejects.toBe(error);
  await save('note.good');
  expect([await DB.table('notes').get(), announced]).toEqual([[{ text: 'note.good' }], ['note.good']]);
});
