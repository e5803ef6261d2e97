import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { Event } from 'phenomine/events';
import { bootApp, checkout, makeApp, tsc, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';

function typedApp(files = {}) {
  const root = makeApp(files, ['@types/node']);
  cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
  return root;
}

test('what the generators write works at once', async () => {
  const root = makeApp();
  for (const [line, file] of [
    ['make:event shop/order-paid', 'events/shop/order-paid'],
    ['make:listener mail/SendReceipt --event shop/OrderPaid', 'listeners/mail/send-receipt-listener'],
    ['make:listener OrderSubscriber --subscriber -e shop/OrderPaid', 'listeners/order-subscriber'],
    ['make:listener Users --event user.*', 'listeners/users-listener'],
    ['make:listener Failures --event DispatchFailed', 'listeners/failures-listener'],
    ['make:listener AllListener', 'listeners/all-listener'],
  ])
    expect(await command(root, line)).toEqual({ status: 0, stdout: `Created app/${file}.ts\n`, stderr: '' });

  const { logs } = await bootApp(root, { env: { LOG_FORMAT: 'json' } });
  const { OrderPaid } = await import(join(root, 'app/events/shop/order-paid.ts'));
  await Event.dispatch(new OrderPaid(1));
  await Event.dispatch('user.created');
  expect(logs.map((line) => JSON.parse(line).msg)).toEqual([
    'AllListener heard OrderPaid',
    'SendReceiptListener heard OrderPaid',
    'OrderSubscriber heard OrderPaid',
    'AllListener heard user.created',
    'UsersListener heard user.created',
  ]);
});

test.each([
  ['make:event Event', 2, 'Event is taken'],
  ['make:listener ../Up', 2, 'cannot name a listener'],
  ["make:listener A --event a.b'c", 2, 'neither an event'],
  ['make:listener A --event Missing', 1, 'phenomine make:event Missing'],
])('%s writes nothing', async (line, status, text) => {
  const root = makeApp();
  expect(await command(root, line)).toMatchObject({ status, stderr: expect.stringContaining(text) });
  expect(existsSync(join(root, 'app'))).toBe(false);
});

test('an event can be made for a listener that already imports it, and is overwritten only by force', async () => {
  const root = makeApp({ 'app/listeners/early.ts': `export { Late } from '../events/late.js';` });
  const statuses = [];
  for (const flag of ['', '', ' --force']) statuses.push((await command(root, `make:event Late${flag}`)).status);
  expect(statuses).toEqual([0, 1, 0]);
});

test('names and payloads are free until declared, and checked from then on', async () => {
  const head = `import { AsEvent, AsEventListener, Event, EventMarker, type EventSubscription } from 'phenomine/events';
class Paid { total = 1; }
const Audited = new EventMarker<{ userId: number }>('Audited');
class Reader { handle(_: Paid) {} user(_: { id: number }) {} }`;
  const root = typedApp({
    'app/free.ts': `${head}
await Event.dispatch('any.name', 1);
await Event.dispatch('any.name');
Event.listen('any.*', (user: { id: number }) => user.id);
export class A { @AsEventListener('any.name') on(_: { id: number }) {} }
// @ts-expect-error
Event.listen('any.name', (payload) => payload.id);`,
  });
  expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });

  const right = `
(await Event.dispatch(new Paid(), { userId: 1 })).total.toFixed();
(await Event.dispatch('user.created', { id: 1 })).id.toFixed();
await Event.dispatch('cache.cleared');
Event.listen('user.created', ({ id }, { context }) => [id.toFixed(), context.userId?.toFixed(), context.timestamp.toFixed()]);
Event.listen('user.*', ({ id }) => id.toFixed());
Event.listen('*.renamed', ({ name }) => name.trim());
Event.listen('*', (_, { name }) => name.trim());
Event.listen(Audited, ({ userId }) => userId.toFixed());
Event.listen(Paid, ({ total }) => total.toFixed());
Event.listen(Paid, Reader);
Event.listen('user.created', [Reader, 'user']);
Event.listen('user.created', [new Reader(), 'user'], 1);
Event.use((envelope, next) => next(envelope.withContext({ userId: 1 })));
@AsEvent(Audited) @AsEvent('user.created') class A { userId = 1; id = 1; }
@AsEventListener(Paid) class B { handle(_: Paid) {} @AsEventListener('user.*', 1) on(_: { id: number }) {} }
const lines: EventSubscription[] = [[Paid, 'on'], ['user.*', 'on', 1], [Audited, 'on']];`;
  const wrong = [
    `Event.dispatch('user.craeted', { id: 1 });`,
    `Event.dispatch('user.created', { id: '1' });`,
    `Event.dispatch('user.created');`,
    `Event.dispatch('user.*', { id: 1 });`,
    `Event.dispatch(new Paid(), { userId: '1' });`,
    `Event.dispatch(new Paid(), { usrId: 1 });`,
    `Event.listen('user.craeted', () => {});`,
    `Event.listen('usr.*', () => {});`,
    `Event.listen('user.*', ({ name }) => name);`,
    `Event.listen('user.created', (_: { id: number; name: string }) => {});`,
    `Event.listen('user.created', Reader);`,
    `Event.listen('user.created', [Reader, 'handle']);`,
    `Event.listen('user.created', [Reader, 'usr']);`,
    `Event.listen(Paid, (_, { context }) => (context.userId = 1));`,
    `@AsEvent(Audited) class C {}`,
    `@AsEvent('user.craeted') class D { id = 1; }`,
    `@AsEventListener(Paid) class E {}`,
    `@AsEventListener('user.craeted') class F { handle() {} }`,
    `class G { @AsEventListener('user.created') on(_: Paid) {} }`,
    `const more: EventSubscription[] = [['user.craeted', 'on']];`,
  ];
  writeFiles(root, {
    'app/free.ts': `export {};
declare module 'phenomine/events' {
  interface NamedEvents { 'user.created': { id: number }; 'user.renamed': { id: number; name: string }; 'cache.cleared': void }
  interface EventContext { userId?: number }
}`,
    'app/declared.ts': [head, right, ...wrong.map((line) => `// @ts-expect-error\n${line}`)].join('\n'),
  });
  expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });
});
