import { Event } from 'phenomine/events';
import { Mail } from 'phenomine/mail';
import { Queue } from 'phenomine/queue';
import { bootApp } from '../../support/apps.js';
import { failureOf, openShop } from './fixture.js';

const shop = await openShop();
const { app, done, delivered, OrderPlaced, OrderCancelled, Ship, Refund, Receipt, Apology } = shop;
const idsOf = (lines) => lines.map((line) => Number(line.split(' ')[1]));

// Each kind has a first and a second class, and `ran` gives the ids that went all the way.
const KINDS = [
  {
    name: 'Event',
    facade: Event,
    classes: [OrderPlaced, OrderCancelled],
    emit: (Type, id) => Event.dispatch(new Type(id)),
    ran: () => idsOf(done),
    idOf: ({ id }) => id,
    noun: 'event',
    verb: 'Dispatched',
    nothing: 'toDispatchNothing',
    shown: 'OrderPlaced { id: 1 }',
  },
  {
    name: 'Queue',
    facade: Queue,
    classes: [Ship, Refund],
    emit: (Type, id) => Queue.push(Type, { id }),
    ran: () => idsOf(done),
    idOf: ({ id }) => id,
    noun: 'task',
    verb: 'Pushed',
    nothing: 'toPushNothing',
    shown: 'Ship { id: 1 } on "default"',
  },
  {
    name: 'Mail',
    facade: Mail,
    classes: [Receipt, Apology],
    emit: (Type, id) => Mail.send(new Type(id)),
    ran: () => idsOf(delivered()),
    idOf: ({ mailable }) => mailable.id,
    noun: 'mail',
    verb: 'Sent',
    nothing: 'toSendNothing',
    shown: "Receipt { to: [ 'ada@example.test' ], subject: 'Receipt 1', text: 'Order 1 for A & B\\n' }",
  },
];

describe.each(KINDS)(
  '$name',
  ({ name, facade, classes: [First, Second], emit, ran, idOf, noun, verb, ...kind }: any) => {
    const [toBe, toNotBe, toBeTimes] = [`toBe${verb}`, `toNotBe${verb}`, `toBe${verb}Times`];
    const past = verb.toLowerCase();
    const emitAll = async () => {
      for (const [index, Type] of [First, First, First, Second].entries()) await emit(Type, index + 1);
    };

    test.each([
      ['log()', () => facade.log(), [1, 2, 3, 4]],
      ['fake()', () => facade.fake(), []],
      ['fakeOnly()', () => facade.fakeOnly(First), [4]],
      ['fakeOnly() of several', () => facade.fakeOnly(First, Second), []],
      ['fakeExcept()', () => facade.fakeExcept(First), [1, 2, 3]],
      ['fakeOnce()', () => facade.fakeOnce(First), [2, 3, 4]],
      ['fakeTimes()', () => facade.fakeTimes(First, 2), [3, 4]],
      ['fakeWhen()', () => facade.fakeWhen(First, (each) => idOf(each) % 2 === 0), [1, 3, 4]],
      [
        'fakeOnce() twice',
        () => {
          facade.fakeOnce(First);
          facade.fakeOnce(First);
        },
        [3, 4],
      ],
      [
        'fakeOnce() of two classes',
        () => {
          facade.fakeOnce(First);
          facade.fakeOnce(Second);
        },
        [2, 3],
      ],
      [
        'fakeOnce() after fake()',
        () => {
          facade.fake();
          facade.fakeOnce(First);
        },
        [2, 3],
      ],
      [
        'fake() after fakeOnce()',
        () => {
          facade.fakeOnce(First);
          facade.fake();
        },
        [],
      ],
      [
        'log() after fake()',
        () => {
          facade.fake();
          facade.log();
        },
        [1, 2, 3, 4],
      ],
    ])('%s records everything, and lets the right ones through', async (_mode, set, through) => {
      set();
      await emitAll();
      expect(ran()).toEqual(through);
      facade.expect(First)[toBeTimes](3);
      facade.expect(Second)[toBeTimes](1);
    });

    test('expectations that hold pass', async () => {
      facade.fake();
      facade.expect()[kind.nothing]();
      facade.expect(First)[kind.nothing]();
      await emit(First, 1);
      await emit(First, 2);
      facade.expect(First)[toBe]();
      facade.expect(First)[toBe]((each) => idOf(each) === 2);
      facade.expect(First)[toNotBe]((each) => idOf(each) === 3);
      facade.expect(First)[toBeTimes](1, (each) => idOf(each) === 2);
      facade.expect(Second)[toNotBe]();
      facade.expect(Second)[toBeTimes](0);
      expect(ran()).toEqual([]);
    });

    const [first, second] = [First.name, Second.name];
    test.each([
      [() => facade.expect(Second)[toBe](), `${second} to be ${past}, but it never was`],
      [
        () => facade.expect(First)[toBe](() => false),
        `${first} to be ${past} with a condition, but it was ${past} 1 time, of which none met the condition`,
      ],
      [() => facade.expect(First)[toNotBe](), `${first} not to be ${past}, but it was ${past} 1 time`],
      [
        () => facade.expect(First)[toNotBe](() => true),
        `${first} not to be ${past} with a condition, but it was ${past} 1 time, of which 1 met the condition`,
      ],
      [() => facade.expect(First)[toBeTimes](2), `${first} to be ${past} 2 times, but it was ${past} 1 time`],
      [() => facade.expect(First)[toBeTimes](0), `${first} to be ${past} 0 times, but it was ${past} 1 time`],
      [() => facade.expect()[kind.nothing](), `no ${noun} to be ${past}`],
      [() => facade.expect(Second)[kind.nothing](), `no ${noun} to be ${past}`],
    ])('failure %# says what did happen', async (expectation, wish) => {
      facade.fake();
      await emit(First, 1);
      expect(failureOf(expectation)).toBe(
        `E_ASSERTION  Expected ${wish}.\n${verb} in this test:\n  1. ${kind.shown} (faked)`,
      );
    });

    test('the next test starts with no fake and no record', async () => {
      expect(failureOf(() => facade.expect(First)[toNotBe]())).toMatch(
        new RegExp(`^E_NOT_RECORDING .*\nCall ${name}.fake\\(\\) or ${name}.log\\(\\) first`),
      );
      expect(failureOf(() => facade.expect()[kind.nothing]())).toMatch(/^E_NOT_RECORDING/);
      await emit(First, 1);
      expect(ran()).toEqual([1]);
      facade.log();
      facade.expect(First)[toNotBe]();
    });

    test('a mistake in the test is an error, where it would otherwise pass', async () => {
      facade.fake();
      await emit(First, 1);
      const expectation = facade.expect(First);
      expect(failureOf(() => expectation[toBe](async () => false))).toMatch(/returned a promise/);
      expect(failureOf(() => expectation[toNotBe](() => {}))).toMatch(/returned undefined/);
      expect(failureOf(() => expectation[toNotBe]({ id: 1 }))).toMatch(/The condition is \{ id: 1 \}/);
      expect(failureOf(() => expectation[toBeTimes]('1'))).toMatch(/The number of times is '1'/);
      expect(failureOf(() => facade.fakeTimes(First, -1))).toMatch(/The number of times is -1/);
      expect(failureOf(() => facade.fake(First))).toContain(`${name}.fakeOnly()`);
      for (const misuse of [() => facade.expect(undefined), () => facade.fakeOnly(), () => facade.fakeOnce({})])
        expect(failureOf(misuse)).toMatch(/^E_(TEST_USAGE|INVALID_EVENT)/);
    });
  },
);

test('fakes see what happens in a request', async () => {
  for (const { facade } of KINDS) facade.fake();
  await app.post('/orders/7').assertStatusCode(204);
  Event.expect(OrderPlaced).toBeDispatched(({ id }: any, { context }) => id === 7 && context.requestId !== undefined);
  Queue.expect(Ship).toBePushed(({ id }: any) => id === 7);
  Mail.expect(Receipt).toBeSent(({ subject }) => subject === 'Receipt 7');
  expect([...done, ...delivered()]).toEqual([]);
});

test('a long report is cut, and keeps what was asked about', async () => {
  Event.fake();
  for (let id = 1; id <= 30; id++) await Event.dispatch(new OrderPlaced(id));
  await Event.dispatch(new OrderCancelled(31));
  expect(failureOf(() => Event.expect(OrderCancelled).toNotBeDispatched())).toMatch(
    /19\. OrderPlaced .*\n {2}31\. OrderCancelled .*\n {2}and 11 more$/,
  );
});

test('in production nothing is faked, and another application is not affected by this one', async () => {
  for (const { facade } of KINDS) facade.fake();
  const env = {
    APP_ENV: 'production',
    APP_URL: 'https://shop.example.test',
    QUEUE_DRIVER: 'sync',
    MAIL_TRANSPORT: 'log',
  };
  const live = await bootApp(shop.root, { env: { ...env, MAIL_FROM: 'shop@example.test' } });
  await live.run(async () => {
    for (const { facade, classes, emit } of KINDS) {
      facade.fake();
      facade.fakeOnly(classes[0]);
      facade.fakeOnce(classes[0]);
      await emit(classes[0], 1);
      expect(failureOf(() => facade.expect(classes[0]))).toContain('Fakes do nothing in production.');
    }
  });
  await live.close();
  expect(done).toEqual(['picked 1', 'shipped 1']);
  expect(live.logs.join('')).toContain('Receipt 1');
  Event.expect().toDispatchNothing();
});
