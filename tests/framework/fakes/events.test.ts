import { Event } from 'phenomine/events';
import {
  assertEventDispatched,
  assertEventNotDispatched,
  assertListenerCalled,
  assertListenerNotCalled,
  EventCollector,
} from 'phenomine/testing';
import { failureOf, openShop } from './fixture.js';

const { app, done, Audited, OrderPlaced, RushOrderPlaced, OrderCancelled, Warehouse } = await openShop();

test('a fake and an expectation name events as a listener does', async () => {
  Event.fakeOnly('order.*');
  const event = new RushOrderPlaced(1);
  expect(await Event.dispatch(event)).toBe(event);
  await Event.dispatch(new OrderCancelled(2));
  await Event.dispatch('user.created', { id: 3 });

  expect(done).toEqual(['restocked 2']);
  for (const key of [RushOrderPlaced, OrderPlaced, Audited, 'order.placed', '*.placed', 'user.created', 'user.*'])
    Event.expect(key).toBeDispatchedTimes(1);
  Event.expect('*').toBeDispatchedTimes(3);
  Event.expect('user').toNotBeDispatched();
  expect(failureOf(() => Event.expect('user.deleted').toBeDispatched())).toContain('\n  3. user.created { id: 3 }');
});

test('a faked event passes no middleware, and is still checked', async () => {
  const remove = Event.use((_envelope, next) => {
    done.push('middleware');
    return next();
  });
  Event.fake();
  await Event.dispatch('user.created');
  remove();
  expect(done).toEqual([]);
  await expect(Event.dispatch('user created')).rejects.toMatchObject({ code: 'E_EVENT_NAME' });
  expect(failureOf(() => Event.expect('user created'))).toMatch(/^E_EVENT_NAME/);
});

describe('a collector', () => {
  let early;

  test('gathers events from its making on, and lets listeners run', async () => {
    Event.log();
    await Event.dispatch('too.early');
    const collector = new EventCollector();
    early = collector;
    await app.post('/orders/1');
    await Event.dispatch('user.created', { id: 2 });

    expect(done).toContain('picked 1');
    expect(collector.events()).toEqual([new OrderPlaced(1), { id: 2 }]);
    expect(collector.events(OrderPlaced)).toEqual([new OrderPlaced(1)]);
    expect(collector.envelopes('user.*').map(({ name }) => name)).toEqual(['user.created']);
    assertListenerCalled(Warehouse);
  });

  test('leaves a fake in place', async () => {
    Event.fake();
    const collector = new EventCollector();
    await Event.dispatch(new OrderPlaced(1));
    expect([collector.events().length, done]).toEqual([1, []]);
  });

  test('of an earlier test is an error, and not an empty list', () => {
    expect(() => early.events()).toThrow('No event is being recorded');
    Event.log();
    expect(() => early.events()).toThrow('made before the test began');
  });
});

test('assertEventDispatched and assertEventNotDispatched', async () => {
  Event.log();
  await Event.dispatch(new OrderPlaced(1));
  assertEventDispatched(OrderPlaced, ({ id }: any) => id === 1);
  assertEventNotDispatched(OrderPlaced, ({ id }: any) => id === 2);
  assertEventNotDispatched(OrderCancelled);
  expect(failureOf(() => assertEventDispatched(OrderCancelled))).toContain('OrderCancelled to be dispatched, but');
  expect(failureOf(() => assertEventDispatched(OrderPlaced, () => false))).toContain('none met the condition');
  expect(failureOf(() => assertEventNotDispatched(OrderPlaced))).toContain('OrderPlaced not to be dispatched, but');
});

describe('assertListenerCalled and assertListenerNotCalled', () => {
  test('take a class, a method, a function or an object, and an event', async () => {
    class Clerk {
      note() {}
    }
    const [clerk, closure] = [new Clerk(), () => {}];
    const removers = [Event.listen(OrderPlaced, closure), Event.listen(OrderPlaced, [clerk, 'note'])];
    Event.log();
    await Event.dispatch(new OrderPlaced(1));
    for (const remove of removers) remove();

    for (const listener of [Warehouse, [Warehouse, 'pick'], closure, Clerk, [clerk, 'note']]) {
      assertListenerCalled(listener);
      assertListenerCalled(listener, OrderPlaced);
      assertListenerNotCalled(listener, OrderCancelled);
      expect(failureOf(() => assertListenerNotCalled(listener))).toContain('not to be called.');
    }
    assertListenerNotCalled([Warehouse, 'restock']);
    assertListenerNotCalled([new Clerk(), 'note']);
  });

  test('fail with the calls and the events that there were', async () => {
    Event.log();
    await Event.dispatch(new OrderCancelled(1));
    expect(failureOf(() => assertListenerCalled([Warehouse, 'pick'], OrderPlaced)).split('\n')).toEqual([
      'E_ASSERTION  Expected Warehouse.pick to be called for OrderPlaced.',
      'Called in this test:',
      '  1. Warehouse.restock for OrderCancelled',
      'Dispatched in this test:',
      '  1. OrderCancelled { id: 1 }',
    ]);
  });

  test('say so if the event was faked', async () => {
    Event.fake();
    await Event.dispatch(new OrderPlaced(1));
    expect(failureOf(() => assertListenerCalled(Warehouse))).toContain('A faked event reaches no listener.');
  });

  test('refuse what could never be called, and a test that records nothing', () => {
    expect(failureOf(() => assertListenerNotCalled(Warehouse))).toMatch(/^E_NOT_RECORDING/);
    expect(failureOf(() => assertEventNotDispatched(OrderPlaced))).toMatch(/^E_NOT_RECORDING/);
    Event.log();
    expect(failureOf(() => assertListenerNotCalled([Warehouse, 'pik']))).toContain('Warehouse.pik is not a method.');
    expect(failureOf(() => assertListenerNotCalled('Warehouse'))).toContain("The listener is 'Warehouse'.");
  });
});
