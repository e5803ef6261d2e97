import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Event } from 'phenomine/events';
import { bootApp, cli, makeApp, startCli, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { succeed } from '../../support/database.js';
import { bootErrorsOf, client } from '../../support/http.js';

const IMPORTS = `import { env, inject } from 'phenomine'; import { AsEvent, AsEventListener, AsSubscriber, Event, EventMarker } from 'phenomine/events';`;

/** Each file adds its name to a list when it runs, without a statement that would make it load at boot. */
const listener = (name, text) =>
  `${IMPORTS} import { Audited, Order, Paid, Sent } from '../../app/events.js';
const _ = (globalThis.loaded ??= []).push('${name}');
const say = (event, more = '') => event.heard.push('${name}' + more);
${text}`;

const FILES = {
  'phenomine.config.ts': `${IMPORTS}
class Provider {
  register(app) { app.container.instance('suffix', '!'); }
  async boot() {
    Event.listen('user.created', (event) => event.heard.push('by hand'));
    globalThis.atBoot = (await Event.dispatch('app.booted', { heard: [] })).heard;
  }
}
export default { providers: [Provider], paths: { listeners: 'hooks/all' } };`,
  'app/events.ts': `${IMPORTS}
export const Audited = new EventMarker('Audited');
export class Order { heard = []; }
@AsEvent('order.paid') export class Paid extends Order {}
@AsEvent(Audited) export class Sent extends Order {}`,
  'hooks/all/a-class.ts': listener(
    'class',
    `@AsEventListener(Paid) export class OnClass {
  constructor(@inject('suffix') private readonly suffix: string) {}
  handle(event) { say(event, this.suffix); }
}`,
  ),
  'hooks/all/b-computed.ts': listener(
    'computed',
    `@AsEventListener(env('TOPIC', 'built')) export class Computed { handle(event) { say(event); } }`,
  ),
  'hooks/all/base.ts': listener(
    'base',
    `export abstract class Base { @AsEventListener(Order) any(event) { say(event, this.constructor.name); } }`,
  ),
  'hooks/all/booted.ts': listener(
    'booted',
    `export class Booted { @AsEventListener('app.booted') static on(event) { say(event); } }`,
  ),
  'hooks/all/child.ts': listener('child', `import { Base } from './base.js'; export class Child extends Base {}`),
  'hooks/all/marker.ts': listener(
    'marker',
    `export default class Marked { @AsEventListener(Audited, 5) on(event) { say(event); } }`,
  ),
  'hooks/all/patterns.ts': listener(
    'patterns',
    `export class Patterns {
  @AsEventListener('user.*')
  @AsEventListener('*.created')
  on(event) { say(event); }
}`,
  ),
  'hooks/all/subscriber.ts': listener(
    'subscriber',
    `@AsSubscriber() export class Subscriber {
  static getSubscribedEvents() { return [['user.deleted', 'on'], [Paid, 'on', -1]]; }
  on(event) { say(event); }
}`,
  ),
  'hooks/all/variable.ts': listener(
    'variable',
    `const Chosen = env('TOPIC') ? Sent : Paid;
@AsEventListener(Chosen) export class Variable { handle(event) { say(event); } }`,
  ),
  'hooks/all/varying.ts': listener(
    'varying',
    `@AsSubscriber() export class Varying {
  static getSubscribedEvents() { if (env('TOPIC')) return [['user.created', 'on']]; return []; }
  on(event) { say(event); }
}`,
  ),
  'routes/web.ts': `${IMPORTS} import { Route } from 'phenomine'; import * as events from '../app/events.js';
Route.get('/loaded', () => globalThis.loaded.toSorted());
Route.get('/send/{name}', async (name) =>
  (await (events[name] ? Event.dispatch(new events[name]()) : Event.dispatch(name, { heard: [] }))).heard);`,
};

const HEARD = {
  'user.deleted': ['patterns', 'subscriber'],
  Sent: ['marker', 'baseChild', 'variable'],
  Paid: ['class!', 'baseChild', 'subscriber'],
  'user.created': ['patterns', 'varying', 'by hand'],
  live: ['computed'],
  built: [],
};

const root = makeApp(FILES);

describe('from the sources', () => {
  test('listeners hear what a provider dispatches, and need no routes', async () => {
    await bootApp(root, { routes: false, env: { TOPIC: 'live' } });
    const events = await import(join(root, 'app/events.ts'));
    const heard = {};
    for (const name of Object.keys(HEARD))
      heard[name] = (
        await (events[name] ? Event.dispatch(new events[name]()) : Event.dispatch(name, { heard: [] }))
      ).heard;
    expect([globalThis.atBoot, heard]).toEqual([['booted'], HEARD]);
  });

  test('event:list shows them by event, in the order of calling', async () => {
    const { stdout } = await command(root, 'event:list --event d', { EVENTS_MARKERS: 'false' });
    expect(stdout).toMatch(/^Event +Listener +Priority +Origin\n/);
    expect(stdout).toMatch(/^\*\.created +Patterns\.on +0 +hooks\/all\/patterns\.ts:6$/m);
    expect(stdout).toMatch(/^Audited \(markers are off\) +Marked\.on +5 +hooks\/all\/marker\.ts:4$/m);
    expect(stdout).toMatch(/^Paid +OnClass\.handle +0 .*\nPaid +Subscriber\.on +-1 +hooks\/all\/subscriber\.ts:5$/m);
    expect(stdout).toMatch(/^user\.created +closure +0 +phenomine\.config\.ts:5$/m);
    expect(stdout).not.toContain('user.*');
    expect((await command(makeApp(), 'event:list')).stdout).toBe('No listeners.\n');
  });
});

describe('from a build', () => {
  beforeAll(() => succeed(root, 'build'));

  async function start(env = {}) {
    const server = startCli(root, ['start', '-p', '0'], { APP_URL: 'https://a.test', TOPIC: 'live', ...env });
    const { get } = client((await server.waitFor(/"Listening on (\S+)"/))[1]);
    return { ...server, json: async (path) => (await get(path)).json };
  }

  test('a file loads with the first event that may concern it, unless its events are computed', async () => {
    const { json } = await start();
    const loaded = ['booted', 'computed', 'variable', 'varying'];
    expect(await json('/loaded')).toEqual(loaded);
    const loads = { 'user.deleted': ['patterns', 'subscriber'], Sent: ['marker', 'base', 'child'], Paid: ['class'] };
    for (const [name, heard] of Object.entries(HEARD)) {
      expect(await Promise.all([json(`/send/${name}`), json(`/send/${name}`)])).toEqual([heard, heard]);
      loaded.push(...(loads[name] ?? []));
      expect(await json('/loaded')).toEqual(loaded.toSorted());
    }
  });

  test('a listener that can no longer load fails as a listener', async () => {
    const { json, waitFor } = await start({ EVENTS_RESILIENCY: 'CONTINUE' });
    writeFiles(root, { 'app/other.ts': 'export const other = 1;' });
    await cli(root, ['build']);
    expect(await json('/send/user.created')).toEqual(['varying', 'by hand']);
    await waitFor(/E_BUILD_REPLACED.*"listener":"Patterns"/);
  });

  test('event:list is the same as from the sources', async () => {
    const list = async () => JSON.parse((await cli(root, ['event:list', '--json'])).stdout);
    const fromSources = await list();
    const origin = 'hooks/all/a-class.ts:4';
    expect(fromSources).toContainEqual({
      event: 'Paid',
      listener: 'OnClass.handle',
      priority: 0,
      origin,
      skipped: false,
    });
    for (const source of ['phenomine.config.ts', 'hooks', 'app']) rmSync(join(root, source), { recursive: true });
    expect(await list()).toEqual(fromSources);
  });
});

describe('boot', () => {
  const WRONG = {
    handle: [
      `@AsEventListener('a')\nexport class A { handel() {} }`,
      /E_LISTENER_METHOD .*handle\.ts:2\nAdd handle\(\)/s,
    ],
    arrow: [
      `export class B { @AsEventListener('a') on = () => {}; }`,
      /E_LISTENER_METHOD .*arrow\.ts:2\n.*arrow function/s,
    ],
    pattern: [
      `export class C {\n@AsEventListener('a.b*')\n@AsEventListener('a')\non() {} }`,
      /E_EVENT_NAME .*pattern\.ts:3 +C\.on\n.*stands alone/s,
    ],
    priority: [
      `@AsEventListener('a', { priority: 1 }) export class D { handle() {} }`,
      /E_INVALID_LISTENER .*priority\.ts:2.*Give a number/s,
    ],
    bare: [`@AsEventListener export class E { handle() {} }`, /E_INVALID_LISTENER .*needs the event.*bare\.ts:2/s],
    naked: [`export class F {\n@AsEventListener on() {} }`, /E_INVALID_LISTENER .*needs the event.*naked\.ts:3/s],
    plain: [`@AsSubscriber export class G {}`, /E_INVALID_LISTENER .*parentheses.*plain\.ts:2/s],
    instance: [
      `@AsSubscriber() export class H { getSubscribedEvents() {} }`,
      /H has no static getSubscribedEvents.*instance\.ts:2/s,
    ],
    shape: [
      `@AsSubscriber() export class I {\nstatic getSubscribedEvents() { return { a: 'on' }; } }`,
      /list of lists.*shape\.ts:3/s,
    ],
    misspelt: [
      `@AsSubscriber() export class J {\nstatic getSubscribedEvents() { return [['a', 'onPayd']]; }\nonPaid() {} }`,
      /E_LISTENER_METHOD .*misspelt\.ts:3\nDid you mean "onPaid"/s,
    ],
    undecorated: [
      `export class K {\nconstructor(clock: Date) {}\n@AsEventListener('a') on() {} }`,
      /E_NOT_INJECTABLE .*undecorated\.ts:3.*@injectable/s,
    ],
    unbound: [
      `@AsEventListener('a') export class L {\nconstructor(@inject('x') x) {}\nhandle() {} }`,
      /E_UNBOUND_TOKEN .*unbound\.ts:3/s,
    ],
    undefined: [
      `const events = {};\n@AsEventListener(events.Missing) export class M { handle() {} }`,
      /E_INVALID_EVENT .*undefined\.ts:3 +M\.handle\n.*import each other/s,
    ],
  } as const;

  test('reports every mistake together, with file, line and remedy', async () => {
    const files = Object.entries(WRONG).map(([name, [text]]) => [`app/listeners/${name}.ts`, `${IMPORTS}\n${text}`]);
    const mistakes = await bootErrorsOf(bootApp(makeApp(Object.fromEntries(files)), { routes: false }));
    for (const [, pattern] of Object.values(WRONG)) expect(mistakes).toContainEqual(expect.stringMatching(pattern));
    expect(mistakes).toHaveLength(files.length);
  });

  test('reports a listener that is not exported, unless it is only a parent', async () => {
    const text = `${IMPORTS}\nclass Hidden { @AsEventListener('a') on() {} }
class Parent { @AsEventListener('a') on() {} }\nexport class Child extends Parent {}`;
    expect(await bootErrorsOf(bootApp(makeApp({ 'app/listeners/a.ts': text })))).toEqual([
      expect.stringMatching(/^E_LISTENER_NOT_EXPORTED .*a\.ts:2\nWrite: export class Hidden/s),
    ]);
  });

  test('names the class whose event is lost in an import cycle', async () => {
    const cyclic = makeApp({
      'app/listeners/a.ts': `export { Paid } from '../paid.js';`,
      'app/paid.ts': `import { OnPaid } from './listeners/on-paid.js';\nexport class Paid { listener = OnPaid; }`,
      'app/listeners/on-paid.ts': `${IMPORTS}\nimport { Paid } from '../paid.js';\n\n@AsEventListener(Paid)\nexport class OnPaid {\n  handle() {}\n}`,
    });
    const { status, stderr } = await cli(cyclic, ['event:list']);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/'Paid'.*on-paid\.ts:[4-7]\n.*import each other/s)]);
  });

  test('checks config/events.ts', async () => {
    const app = makeApp({ 'config/events.ts': `export default {\nresiliency: 'carry on' };` });
    expect(await bootErrorsOf(bootApp(app))).toEqual([
      expect.stringMatching(/events\.ts:2\nUse one of: FAIL_FAST, CONTINUE/),
    ]);
  });
});
