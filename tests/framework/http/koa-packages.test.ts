// Koa packages that need a parsed body, set up as their own READMEs say, with parseBody as the body parser.
import { ApolloServer } from '@apollo/server';
import { koaMiddleware } from '@as-integrations/koa';
import passport from 'koa-passport';
import koaSession from 'koa-session';
import { Strategy } from 'passport-local';
import { parseBody, request, Route, uploads } from 'phenomine';
import { defer } from '../../support/apps.js';
import { serveWith } from '../../support/http.js';
import { multipart, MULTIPART } from '../../support/multipart.js';

const ADA = { id: 1, name: 'ada' };
const LOGIN = 'username=ada&password=secret';
const LOGIN_PARTS = multipart(['username', 'ada'], ['password', 'secret']);

passport.use(new Strategy((name, password, done) => done(null, name === 'ada' && password === 'secret' && ADA)));
passport.serializeUser((user, done) => done(null, user.id));
passport.deserializeUser((id, done) => done(null, id === ADA.id && ADA));

const user = () => ({ user: request().ctx.state.user });
const warnings = ({ app }) => app.logs.filter((line) => line.includes('parseBody'));
const send = (site, path, type, body) => site.call('POST', path, { body, headers: { 'content-type': type } });
const cookiesOf = ({ headers }) => ({ cookie: headers['set-cookie'].map((each) => each.split(';')[0]).join('; ') });

describe('koa-passport', () => {
  test('signs in with passport-local, keeps the user in koa-session, and signs out', async () => {
    const site = await serveWith((app) => {
      app.koa.keys = ['secret'];
      for (const each of [parseBody, koaSession({}, app.koa), passport.initialize(), passport.session()]) app.use(each);
      const authenticate = passport.authenticate('local', { successRedirect: '/me', failureRedirect: '/login' });
      Route.post('/login', () => 'unreached').middleware(authenticate);
      Route.get('/me', () => ({ ...user(), signedIn: request().ctx.isAuthenticated() }));
      Route.post('/logout', () => request().ctx.logout());
    });
    expect((await site.postForm('/login', 'username=ada&password=wrong')).headers.location).toBe('/login');
    const login = await site.postForm('/login', LOGIN);
    expect([login.status, login.headers.location]).toEqual([302, '/me']);
    expect((await site.get('/me', cookiesOf(login))).json).toEqual({ user: ADA, signedIn: true });
    const logout = await site.postForm('/logout', '', cookiesOf(login));
    expect((await site.get('/me', cookiesOf(logout))).json).toEqual({ signedIn: false });
    expect(warnings(site)).toEqual([]);
  });

  test('works as route middleware, from a form, JSON or multipart', async () => {
    const site = await serveWith(() => {
      Route.post('/login', user).middleware(parseBody, passport.authenticate('local', { session: false }));
    });
    const answers = [
      await site.postForm('/login', LOGIN),
      await site.postJson('/login', '{"username":"ada","password":"secret"}'),
      await send(site, '/login', MULTIPART, LOGIN_PARTS),
    ];
    expect(answers.map(({ json }) => json)).toEqual(Array(3).fill({ user: ADA }));
    expect((await site.postForm('/login', 'username=ada&password=wrong')).status).toBe(401);
    expect(warnings(site)).toEqual([]);
  });
});

describe('Apollo', () => {
  let graphql;
  beforeAll(async () => {
    const server = new ApolloServer({
      typeDefs: 'type Query { hello(name: String): String }',
      resolvers: { Query: { hello: (_, { name }, { token }) => `${name} ${token}` } },
      stopOnTerminationSignals: false,
    });
    await server.start();
    defer(() => server.stop());
    graphql = koaMiddleware(server, { context: async ({ ctx }) => ({ token: ctx.headers.token }) });
  });

  test.each([
    ['global', (app) => [parseBody, graphql].forEach((each) => app.use(each))],
    ['route', () => void Route.match(['GET', 'POST'], '/graphql', () => {}).middleware(parseBody, graphql)],
  ])('answers as %s middleware', async (_, declare) => {
    const site = await serveWith(declare);
    const query = '{ hello(name: "Zoë") }';
    const headers = { token: 't', 'apollo-require-preflight': '1' };
    const answers = [
      await site.postJson('/graphql', JSON.stringify({ query }), headers),
      await site.get(`/graphql?${new URLSearchParams({ query })}`, headers),
    ];
    expect(answers.map(({ status, json }) => [status, json])).toEqual(
      Array(2).fill([200, { data: { hello: 'Zoë t' } }]),
    );
    for (const refused of [await site.postJson('/graphql', ''), await send(site, '/graphql', 'text/plain', query)])
      expect([refused.status, refused.json.errors[0].extensions.code]).toEqual([400, 'BAD_REQUEST']);
  });
});

describe('middleware that reads a body which was not parsed', () => {
  const local = passport.authenticate('local', { session: false });
  const onRoute = () => void Route.post('/login', user).middleware(local);

  test.each([
    ['on a route', onRoute],
    ['added to Koa', (app) => void app.koa.use(local)],
    [
      'and lets the request go on',
      () => void Route.post('/login', user).middleware((ctx, next) => ctx.request.body ?? next()),
    ],
  ])('gets one warning that names parseBody: %s', async (_, declare) => {
    const site = await serveWith(declare);
    await site.postForm('/login', LOGIN);
    expect(warnings(site)).toEqual([expect.stringContaining('ctx.request.body of POST /login')]);
  });

  test('gets none in production', async () => {
    const site = await serveWith(onRoute, { env: { APP_ENV: 'production', APP_URL: 'https://example.test' } });
    expect([(await site.postForm('/login', LOGIN)).status, warnings(site)]).toEqual([400, []]);
  });

  test('is not taken for a body parser that looks first, or for the framework', async () => {
    const site = await serveWith((app) => {
      app.use((_, next) => next());
      Route.match(['POST', 'PUT'], '/ours', () => request().body()).middleware((_, next) => next());
      Route.post('/theirs', () => request().body()).middleware((ctx, next) => {
        ctx.request.body ??= { by: 'them' };
        return next();
      });
    });
    const answers = [
      await site.postForm('/ours', 'a=1&_method=PUT'),
      await send(site, '/ours', MULTIPART, multipart(['a', '1'])),
      await send(site, '/ours', 'application/vnd.api+json', '{"data":{"attributes":{"a":"1"}}}'),
      await site.postJson('/theirs', '{}'),
    ];
    expect(answers.map(({ json }) => json)).toEqual([{ a: '1' }, { a: '1' }, { a: '1' }, { by: 'them' }]);
    expect(warnings(site)).toEqual([]);
  });
});

test('global parseBody leaves files to their route, and other types to body() to refuse', async () => {
  const site = await serveWith((app) => {
    app.use(parseBody);
    Route.post('/', () => [request().body(), request().file('f').name]).middleware(uploads({ fileSize: 1 }));
    Route.post('/login', user).middleware(passport.authenticate('local', { session: false }));
  });
  const upload = (content) => send(site, '/', MULTIPART, multipart(['a', '1'], ['f', content, { filename: 'f' }]));
  expect([(await upload('x')).json, (await upload('xy')).status]).toEqual([[{ a: '1' }, 'f'], 413]);
  expect([(await send(site, '/', 'text/csv', 'a,b')).status, warnings(site)]).toEqual([415, []]);
  await send(site, '/login', MULTIPART, LOGIN_PARTS);
  expect(warnings(site)).toEqual([expect.stringContaining('multipart')]);
});
