import { join } from 'node:path';
import { checkout, launch, makeApp, tsc, writeFiles } from '../../support/apps.js';
import { openShop, SHOP } from './fixture.js';

const { app } = await openShop();
const sample = async () => {
  const faker = await app.faker();
  return `${faker.internet.email()} ${faker.string.uuid()}`;
};
const made = [];

describe('the faker', () => {
  for (const before of [0, 5]) {
    test(`is used ${before} times by a test`, async () => {
      const values = [];
      for (let count = 0; count < before; count++) values.push(await sample());
      expect(new Set(values).size).toBe(before);
      expect(values).not.toContain(made[0]);
    });

    // oxlint-disable-next-line jest/no-identical-title -- the name is the seed
    test('gives a test the same values', async () => {
      made.push(await sample());
      expect(made.at(-1)).toBe(made[0]);
    });
  }
});

test('all of it works under node:test, with the same made-up values', async () => {
  const root = makeApp({
    ...SHOP,
    'tests/shop.test.ts': `
import { Event } from 'phenomine/events';
import { Mail } from 'phenomine/mail';
import { Queue } from 'phenomine/queue';
import { assertListenerCalled, describe, expect, Mock, test, testApp } from 'phenomine/testing';
import { Warehouse } from '../app/listeners/warehouse.js';
import { done, OrderPlaced, Rates, Receipt } from '../app/shop.js';
import { Ship } from '../app/tasks/tasks.js';
const app = testApp();
test('fakes', async () => {
  Event.log(); Queue.fake(); Mail.fake();
  app.swap(Rates, Mock.of(Rates).expect({ rate: () => 2 }));
  await app.post('/orders/1');
  await app.get('/price').assertJsonPath('0', 2);
  await app.command('route:list').assertOutputContains('/price');
  assertListenerCalled(Warehouse, OrderPlaced);
  Queue.expect(Ship).toBePushed();
  Mail.expect(Receipt).toBeSent();
  expect(done).toEqual(['picked 1']);
});
test('an unmet expectation', () => {
  Mail.fake();
  Mail.expect(Receipt).toBeSent();
});
test('a swallowed call', async () => {
  app.swap(Rates, Mock.of(Rates).expect({}));
  await app.get('/price');
});
test('reset', async () => {
  await app.get('/price').assertJsonPath('0', 1);
  expect(() => Queue.expect(Ship)).toThrow('No task is being recorded');
});
describe('the faker', () => {
  test('gives a test the same values', async () => {
    const faker = await app.faker();
    expect(faker.internet.email() + ' ' + faker.string.uuid()).toBe(${JSON.stringify(made[0])});
  });
});`,
  });
  const preload = join(checkout, 'dist/testing/node-preload.js');
  const args = ['--enable-source-maps', '--import', preload, '--test-reporter=tap', 'tests/shop.test.ts'];
  const { stdout } = await launch(process.execPath, args, { cwd: root }).done;

  expect(
    [...stdout.matchAll(/^\s*(ok|not ok) \d+ - (.*)/gm)].map(([, outcome, name]) => `${outcome}: ${name}`),
  ).toEqual([
    'ok: fakes',
    'not ok: an unmet expectation',
    'not ok: a swallowed call',
    'ok: reset',
    'ok: gives a test the same values',
    'ok: the faker',
  ]);
  expect(stdout).toMatch(/Expected Receipt to be sent[^]*?stack: \|-\n.*shop\.test\.ts:22:/);
  expect(stdout).toContain("The mock of Rates did not expect the call rate('de').");
});

test('fakes, mocks and swaps are typed by what they name', async () => {
  const root = makeApp({}, ['@types/node']);
  writeFiles(root, {
    'tsconfig.json': JSON.stringify({ extends: join(checkout, 'tsconfig.json'), include: ['*.ts'] }),
    'types.ts': `
import { Event } from 'phenomine/events';
import { Mail, Mailable } from 'phenomine/mail';
import { Queue, Task } from 'phenomine/queue';
import { assertEventDispatched, EventCollector, Mock, testApp } from 'phenomine/testing';
declare module 'phenomine/events' { interface NamedEvents { 'user.created': { id: number } } }
class Placed { id = 1; }
class Ship extends Task<{ id: number }> { handle() {} }
class Ping extends Task { handle() {} }
class Receipt extends Mailable { id = 1; build() { return { subject: '' }; } }
abstract class Rates { #secret = 1; currency = 'EUR'; abstract rate(country: string): Promise<number>; }
const app = testApp();
const rates = app.swap(Rates, Mock.of(Rates).expect({ rate: async (country) => country.length }));
Mock.calls(rates, 'rate') satisfies [string][];
new EventCollector().events(Placed) satisfies Placed[];
Event.expect(Placed).toBeDispatched(({ id }) => id > 0);
Event.fakeWhen('user.*', ({ id }) => id > 0);
Queue.fakeOnly(Ship, Ping);
Queue.expect(Ship).toBePushed(({ id }, { queue }) => id > queue.length);
Mail.expect(Receipt).toBeSent(({ mailable }) => mailable.id > 0);
${[
  'Event.expect(Placed).toBeDispatched(({ name }) => name === 1)',
  "Event.expect('user.craeted')",
  "Event.fakeOnly('user.craeted')",
  'Event.expect().toBeDispatched()',
  'assertEventDispatched(Placed, ({ name }) => name === 1)',
  'Queue.expect(Ship).toBePushed(({ name }) => name === 1)',
  'Queue.expect(Ship).toBePushed(async () => true)',
  'Queue.fakeOnce(Receipt)',
  'Mail.expect(Receipt).toBeSent(({ mailable }) => mailable.name === 1)',
  'Mail.fakeOnly(Placed)',
  'Mock.of(Rates).expect({ rat: async () => 1 })',
  'Mock.of(Rates).expect({ rate: () => 1 })',
  "Mock.calls(rates, 'currency')",
  'app.swap(Rates, new Placed())',
  'app.swap(Placed, {})',
]
  .map((line) => `// @ts-expect-error\n${line};`)
  .join('\n')}`,
  });
  expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });
});
