import { InMemoryProvider, OpenFeature } from '@openfeature/server-sdk';
import { abort, Route, session, view } from 'phenomine';
import { Flag, requireFlag } from 'phenomine/flags';
import { bootErrorsOf } from '../../support/http.js';
import { bootFlags, serveFlags } from './fixture.js';

const remote = (decide) => ({
  variants: { on: true, off: false },
  defaultVariant: 'off',
  disabled: false,
  contextEvaluator: (context) => (decide(context) ? 'on' : 'off'),
});
const fail = () => {
  throw new Error('out of order');
};

// The same flags, said to each driver in its own way. Under the provider, only its word can switch one on.
const DRIVERS = {
  config: {
    flags: {
      on: true,
      off: false,
      beta: { users: [7] },
      pro: { when: async (user) => user.plan === 'pro' },
      broken: { when: fail },
    },
  },
  memory: {
    flags: { on: false, off: true, beta: false, pro: { percentage: 100 }, broken: false },
    providers: {
      memory: () =>
        new InMemoryProvider({
          on: remote(() => true),
          off: remote(() => false),
          beta: remote(({ targetingKey }) => targetingKey === '7'),
          pro: remote(({ plan }) => plan === 'pro'),
          broken: remote(fail),
        }),
    },
  },
};

describe.each(Object.keys(DRIVERS))('the %s driver', (driver) => {
  let site;
  let asked = 0;
  const user = async (request) => {
    asked++;
    if (request.header('x-user') === 'banned') abort(403);
    return request.header('x-user') ?? (await session().get('user'));
  };
  const as = (id) => ({ 'x-user': id, accept: 'text/html' });
  const enabled = (...args) => site.app.run(() => Flag.enabled(...args));

  beforeAll(async () => {
    const files = {
      'resources/views/layout.njk': "{% if flag('beta') %}new{% else %}old{% endif %}",
      'resources/views/page.njk': "{% extends 'layout' %}",
      'resources/views/part.liquid': "{% if 'beta' | flag %}new{% else %}old{% endif %}",
      'resources/views/liquid.liquid': "{% render 'part' %}",
      'resources/views/plain.njk': 'plain',
      'resources/views/typo.njk': "\n\n{{ flag('betta') }}",
      'resources/views/errors/default.njk': "{{ status }} {% include 'layout' %}",
    };
    const routes = () => {
      Route.get('/views/{name}', (name) => view(name));
      Route.get('/gate', () => 'inside').middleware(requireFlag('beta'));
      Route.get('/nobody', async () => [await Flag.enabled('beta'), await Flag.enabled('beta', undefined)]);
      Route.get('/sign-in', async () => {
        const before = await Flag.enabled('beta');
        session().put('user', 7);
        return [before, await Flag.enabled('beta')];
      });
    };
    const env = { FLAGS_DRIVER: driver, FLAGS_TIMEOUT: '30000', APP_KEY: `base64:${'A'.repeat(43)}=` };
    site = await serveFlags({ ...DRIVERS[driver], user }, routes, { files, env });
  });

  test('switches a flag for everyone', async () => {
    expect([await enabled('on'), await enabled('off'), await enabled('on', 1)]).toEqual([true, false, true]);
  });

  test('targets an id however it is written, and an attribute', async () => {
    for (const id of [7, '7', 7n, { id: 7 }]) expect(await enabled('beta', id)).toBe(true);
    for (const id of [8, 0, null]) expect(await enabled('beta', id)).toBe(false);
    expect([await enabled('pro', { id: 1, plan: 'pro' }), await enabled('pro', 1)]).toEqual([true, false]);
  });

  test('gives every flag at once', async () => {
    const all = await site.app.run(() => Flag.all(7));
    expect(all).toEqual({ on: true, off: false, beta: true, pro: false, broken: false });
  });

  test('gives the default for a flag that fails, and logs that once', async () => {
    expect([await enabled('broken', 1), await enabled('broken', 2)]).toEqual([false, false]);
    expect(site.app.logs.filter((line) => /"broken" has its default, false: .*out of order/.test(line))).toHaveLength(
      1,
    );
  });

  test('refuses an unknown name, and a user with no id', async () => {
    await expect(enabled('betta')).rejects.toThrow('Did you mean "beta"?');
    await expect(enabled('constructor')).rejects.toMatchObject({ code: 'E_UNKNOWN_FLAG' });
    for (const whom of [{}, '', NaN, Promise.resolve(7)])
      await expect(enabled('on', whom)).rejects.toMatchObject({ code: 'E_FLAG_USER' });
  });

  test("follows the request's user, unless told of another or of nobody", async () => {
    expect((await site.get('/sign-in')).json).toEqual([false, true]);
    expect((await site.get('/nobody', as('7'))).json).toEqual([true, false]);
  });

  test('guards a route', async () => {
    expect([await site.text('/gate', as('7')), await site.status('/gate', as('8'))]).toEqual(['inside', 404]);
  });

  test.each(['page', 'liquid'])('answers a template for each request apart (%s)', async (name) => {
    const ids = ['7', '8', '7', '8'];
    const pages = await Promise.all(ids.map((id) => site.text(`/views/${name}`, as(id))));
    expect(pages).toEqual(['new', 'old', 'new', 'old']);
  });

  test('answers an error page, with defaults if there is no telling who the user is', async () => {
    expect(await site.text('/missing', as('7'))).toBe('404 new');
    expect(await site.text('/gate', as('banned'))).toBe('403 old');
  });

  test('decides nothing for a page that mentions no flag', async () => {
    const before = asked;
    expect([await site.text('/views/plain'), asked]).toEqual(['plain', before]);
  });

  test("names a template's misspelt flag with its line, and refuses to guess outside a page", async () => {
    expect(await site.status('/views/typo')).toBe(500);
    expect(site.app.logs.join('')).toMatch(/no flag "betta"[^]*typo\.njk:2/);
    expect(() => site.app.views.render('page')).toThrow('Pass the answer as data');
  });
});

describe('a provider', () => {
  const providerWith = (members) => ({
    metadata: { name: 'test' },
    resolveBooleanEvaluation: async () => ({ value: false }),
    ...members,
  });
  const bootWithProvider = (make, options = {}, timeout = 50) =>
    bootFlags({ driver: 'test', flags: { safe: true }, providers: { test: make }, timeout }, options);
  const never = () => new Promise(() => {});

  test.each([
    ['throws', { resolveBooleanEvaluation: fail }, 'out of order'],
    ['never answers', { resolveBooleanEvaluation: never }, 'no answer in 50 ms'],
    ['answers with text', { resolveBooleanEvaluation: async () => ({ value: 'false' }) }, 'not a boolean'],
    ['lacks the flag', { resolveBooleanEvaluation: async () => ({ errorCode: 'FLAG_NOT_FOUND' }) }, 'FLAG_NOT_FOUND'],
    ['never starts or closes', { initialize: never, onClose: never }, 'has not started'],
  ])('that %s gives the default and a log line', async (_how, members, line) => {
    const app = await bootWithProvider(() => providerWith(members));
    expect(await app.run(() => Flag.enabled('safe'))).toBe(true);
    expect(app.logs.join('')).toContain(line);
    await app.close();
  });

  test('that failed to start is heard once it works', async () => {
    const app = await bootWithProvider(() => providerWith({ initialize: async () => fail() }));
    expect(app.logs.join('')).toContain('"test" has not started: out of order');
    expect(await app.run(() => Flag.enabled('safe'))).toBe(false);
  });

  test.each([
    [fail, 'out of order'],
    [() => ({}), 'no OpenFeature provider'],
    [() => providerWith({ runsOn: 'client' }), 'for servers'],
  ])('that cannot be made stops the boot (%#)', async (make, problem) => {
    expect(await bootErrorsOf(bootWithProvider(make))).toEqual([expect.stringContaining(problem)]);
  });

  test('waits for the first flag where no requests are served', async () => {
    let made = 0;
    const app = await bootWithProvider(
      () => {
        made++;
        return providerWith({});
      },
      { routes: false },
    );
    expect(made).toBe(0);
    expect(await app.run(() => Promise.all([Flag.enabled('safe'), Flag.enabled('safe')]))).toEqual([false, false]);
    expect(made).toBe(1);
  });

  test("shares nothing with another application's, or with OpenFeature's global one", async () => {
    const events = [];
    const make = (name, value) => () =>
      providerWith({
        resolveBooleanEvaluation: async (_name, _fallback, context) => {
          events.push([name, context]);
          return { value };
        },
        onClose: async () => void events.push([name, 'closed']),
      });
    OpenFeature.setContext({ global: true }).addHooks({ before: () => void events.push('global hook') });
    const [first, second] = [await bootWithProvider(make('a', false)), await bootWithProvider(make('b', true))];
    await OpenFeature.close();
    expect(await first.run(() => Flag.enabled('safe'))).toBe(false);
    await first.close();
    expect(await second.run(() => Flag.enabled('safe', { id: 1, plan: 'pro' }))).toBe(true);
    expect(events).toEqual([
      ['a', {}],
      ['a', 'closed'],
      ['b', { targetingKey: '1', plan: 'pro' }],
    ]);
    expect(OpenFeature.providerMetadata.name).toBe('No-op Provider');
  });
});
