import { join } from 'node:path';
import { testApp } from 'phenomine/testing';
import { makeApp } from '../../support/apps.js';

/** A shop in which an order is an event, a task and a mail. `done` lists what has really happened. */
export const SHOP = {
  'config/database.ts': `
import { defineDatabase } from 'phenomine/database';
export default defineDatabase({ default: 'main', connections: { main: { driver: 'sqlite', database: 'db/shop_test.sqlite' } } });`,
  'db/.keep': '',
  'resources/views/mail/receipt.njk': '<p>Order {{ id }} for {{ name }}</p>',
  'app/shop.ts': `
import { singleton } from 'phenomine';
import { AsEvent, EventMarker } from 'phenomine/events';
import { Mailable } from 'phenomine/mail';
export const done: string[] = [];
export const Audited = new EventMarker('Audited');
@AsEvent('order.placed') @AsEvent(Audited)
export class OrderPlaced { constructor(readonly id: number) {} }
export class RushOrderPlaced extends OrderPlaced {}
export class OrderCancelled { constructor(readonly id: number) {} }
export class Receipt extends Mailable {
  constructor(readonly id: number, readonly more = {}) { super(); }
  build() {
    const data = { id: this.id, name: 'A & B' };
    return { to: 'Ada <ada@example.test>', subject: 'Receipt ' + this.id, view: 'mail/receipt', data, ...this.more };
  }
}
export class Apology extends Mailable {
  constructor(readonly id: number) { super(); }
  build() { return { to: 'bob@example.test', subject: 'Apology ' + this.id, text: 'Sorry' }; }
}
export class Rates {
  currency = 'EUR';
  rate(_country: string) { return 1; }
  history() { return []; }
}
@singleton()
export class Till {
  sales = 0;
  #rates: Rates;
  constructor(rates: Rates) { this.#rates = rates; }
  price() { this.sales++; return this.#rates.rate('de'); }
}`,
  'app/listeners/warehouse.ts': `
import { AsEventListener } from 'phenomine/events';
import { injectable } from 'phenomine';
import { done, OrderCancelled, OrderPlaced, Till } from '../shop.js';
@injectable()
export class Warehouse {
  constructor(private readonly till: Till) {}
  @AsEventListener(OrderPlaced) pick({ id }: OrderPlaced) { done.push('picked ' + id); }
  @AsEventListener(OrderCancelled) restock({ id }: OrderCancelled) { done.push('restocked ' + id); }
  @AsEventListener('price.asked') quote() { done.push('listener ' + this.till.price()); }
}`,
  'app/tasks/tasks.ts': `
import { injectable } from 'phenomine';
import { Task } from 'phenomine/queue';
import { done, Till } from '../shop.js';
export class Ship extends Task<{ id: number }> { handle({ id }: { id: number }) { done.push('shipped ' + id); } }
export class Refund extends Task<{ id: number }> { handle({ id }: { id: number }) { done.push('refunded ' + id); } }
@injectable()
export class Quote extends Task {
  constructor(private readonly till: Till) { super(); }
  handle() { done.push('task ' + this.till.price()); }
}`,
  'app/controllers/order-controller.ts': `
import { Controller, Get, Post } from 'phenomine';
import { Event } from 'phenomine/events';
import { Mail } from 'phenomine/mail';
import { Queue } from 'phenomine/queue';
import { OrderPlaced, Rates, Receipt, Till } from '../shop.js';
import { Ship } from '../tasks/tasks.js';
@Controller()
export class OrderController {
  constructor(private readonly till: Till) {}
  @Post('/orders/{id}') async place(id: number) {
    await Event.dispatch(new OrderPlaced(id));
    await Queue.push(Ship, { id });
    await Mail.send(new Receipt(id));
  }
  @Get('/price') price(rates: Rates) { return [this.till.price(), rates.rate('de')]; }
}`,
};

/** Boots the shop for a test file. The result has its classes, `app`, `done` and `delivered()`. */
export async function openShop(files = {}, env = {}) {
  const root = makeApp({ ...SHOP, ...files }, ['@faker-js/faker']);
  const shop = await classesOf(root);
  const app = testApp({ root, env: { LOG_LEVEL: 'info', ...env } });
  beforeEach(() => {
    shop.done.length = 0;
  });
  const delivered = () => [...app.logs.join('').matchAll(/Subject: (\w+ \d+)/g)].map(([, subject]) => subject);
  return { ...shop, app, root, delivered };
}

async function classesOf(root) {
  const files = ['app/shop.ts', 'app/tasks/tasks.ts', 'app/listeners/warehouse.ts'];
  const classes = {};
  for (const file of files) Object.assign(classes, await import(join(root, file)));
  return classes;
}

/** What a failing assertion says. Its stack must begin in the test's own file. */
export function failureOf(assertion) {
  try {
    assertion();
  } catch (error) {
    return describeFailure(error);
  }
  throw new Error('The assertion passed.');
}

export function rejectionOf(assertion) {
  return Promise.resolve(assertion).then(() => Promise.reject(new Error('The assertion passed.')), describeFailure);
}

function describeFailure(error) {
  expect(/^\s+at .*$/m.exec(error.stack.slice(error.stack.indexOf(error.message) + error.message.length))[0]).toContain(
    expect.getState().testPath,
  );
  return `${error.code}  ${error.message}`;
}
