import { delay, inject, injectable, requestScoped, singleton } from 'phenomine';
import { Event } from 'phenomine/events';
import { Queue } from 'phenomine/queue';
import { Mock } from 'phenomine/testing';
import { failureOf, openShop } from './fixture.js';

const { app, done, Rates, Till, Quote } = await openShop({
  'app/commands/price-command.ts': `
import { injectable } from 'phenomine';
import { Command, defineSignature } from 'phenomine/console';
import { Till } from '../shop.js';
@injectable()
export class PriceCommand extends Command {
  static signature = defineSignature({ name: 'price', description: 'Show the price' });
  constructor(private readonly till: Till) { super(); }
  handle() { this.line('command ' + this.till.price()); }
}`,
});
const make = (token): any => app.application.container.make(token);
const ratesOf = (rate) => Mock.of<any>(Rates).expect({ rate: () => rate });

describe('app.swap()', () => {
  async function expectEverywhere(price) {
    done.length = 0;
    await app.get('/price').assertJsonPath('', [price, price]);
    await Event.dispatch('price.asked');
    await Queue.push(Quote);
    await app.command('price').assertOutputContains(`command ${price}`);
    expect(done).toEqual([`listener ${price}`, `task ${price}`]);
  }
  let till;

  test('reaches controllers, listeners, tasks and commands, through a singleton that was made before', async () => {
    await expectEverywhere(1);
    till = make(Till);
    app.swap(Rates, ratesOf(2));
    await expectEverywhere(2);
    app.swap(Rates, ratesOf(3));
    await expectEverywhere(3);
  });

  test('is undone after the test: the singleton is back as it was', async () => {
    expect(make(Till)).toBe(till);
    expect(till.sales).toBe(4);
    await expectEverywhere(1);
  });

  const disposed = [];
  @singleton()
  class Ledger {
    constructor(@inject(delay(() => Rates)) readonly rates) {}
    dispose() {
      disposed.push(this);
    }
  }
  @singleton()
  class Bystander {}

  test('leaves other singletons alone, and reaches through delay()', () => {
    const bystander = make(Bystander);
    expect(make(Ledger).rates.rate()).toBe(1);
    app.swap(Rates, ratesOf(2));
    expect(make(Ledger).rates.rate()).toBe(2);
    expect(make(Bystander)).toBe(bystander);
  });

  test('disposes of a singleton that was made for the test', () => {
    expect(disposed).toHaveLength(1);
    expect(disposed[0]).not.toBe(make(Ledger));
    expect(make(Ledger).rates.rate()).toBe(1);
  });

  abstract class Unbound {}
  @requestScoped()
  class Visitor {}
  @injectable()
  class Desk {
    constructor(
      readonly unbound: Unbound,
      readonly visitor: Visitor,
      @inject('currency') readonly currency,
    ) {}
  }

  test('takes a singleton, a name, a service of one request, and what nothing is bound to', () => {
    const [unbound, visitor] = [app.swap(Unbound, {}), app.swap(Visitor, {})];
    app.swap('currency', 'CHF');
    expect(make(Desk).unbound).toBe(unbound);
    expect(make(Desk).visitor).toBe(visitor);
    expect(make(Desk).currency).toBe('CHF');
    const other = app.swap(Till, {});
    expect(make(Till)).toBe(other);
  });

  test('leaves none of those behind', () => {
    expect(make(Till)).toBe(till);
    expect(() => make(Unbound)).toThrow('Nothing is bound');
    expect(() => make(Visitor)).toThrow('no request is being handled');
  });

  test('refuses what could not work', () => {
    expect(failureOf(() => app.swap(undefined, {}))).toContain('got undefined');
    expect(failureOf(() => app.swap(Rates, undefined))).toContain('in the place of Rates');
    expect(failureOf(() => app.swap(Rates, class Other {}))).toContain('Give an instance');
    expect(failureOf(() => app.swap(Rates, Mock.of(Rates)))).toContain('.expect(');
  });
});

describe('Mock.of()', () => {
  abstract class Clock {
    abstract now(): number;
    abstract zone(): string;
  }

  test('gives an instance with the members named, and keeps the calls', async () => {
    const rates = Mock.of<any>(Rates).expect({
      currency: 'CHF',
      rate(country) {
        return `${country} ${this.currency}`;
      },
    });
    expect(Mock.calls(rates, 'rate')).toEqual([]);
    expect([rates.rate('ch'), rates.rate('li')]).toEqual(['ch CHF', 'li CHF']);
    expect(Mock.calls(rates, 'rate')).toEqual([['ch'], ['li']]);
    expect(rates).toBeInstanceOf(Rates);
    expect(await Promise.resolve(rates)).toBe(rates);
    expect({ rates }).toEqual({ rates });
    expect(JSON.stringify(rates)).toBe('{"currency":"CHF"}');
  });

  test('makes any other use an error that names the call and the mock', () => {
    const rates = ratesOf(1);
    expect(failureOf(() => rates.history(2024, 'de')).split('\n')).toEqual([
      "E_UNEXPECTED_CALL  The mock of Rates did not expect the call history(2024, 'de').",
      expect.stringMatching(/swaps\.test\.ts:\d+ {2}expects rate$/),
      'If that is right, add history to its expect().',
    ]);
    expect(failureOf(() => rates.currency)).toContain('did not expect "currency" to be read');
    expect(failureOf(() => Mock.calls(rates, 'history'))).toContain('no mock that expects history()');
  });

  test('stands for an abstract class or an interface', () => {
    for (const plan of [Mock.of(Clock), Mock.of<Clock>()]) {
      const clock = plan.expect({ now: () => 5 });
      expect(clock.now()).toBe(5);
      expect(failureOf(() => clock.zone())).toContain('did not expect the call zone()');
    }
  });
});
