import { config, env, Log, route } from 'phenomine';
import { Event } from 'phenomine/events';
import { testApp } from 'phenomine/testing';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { failureOf, makeShop } from './fixture.js';

describe('an application under test', () => {
  const root = makeShop();
  const app = testApp({ root });

  test('is served on loopback, where facades point', async () => {
    expect(route('text')).toBe(`${app.origin}/text`);
    expect(await (await fetch(route('text'))).text()).toBe('one two');
    const heard = [];
    Event.listen('ping', () => void heard.push('ping'));
    await Event.dispatch('ping');
    expect([heard, app.application.root]).toEqual([['ping'], root]);
  });

  test('a response gives its parts', async () => {
    const response = await app.get(route('text'));
    expect([response.status, response.getBody(), response.bytes.length]).toEqual([200, 'one two', 7]);
    expect([response.getHeader('X-Colour'), response.getHeaders()['x-colour']]).toEqual(['red', 'red']);
    expect(() => response.getDecodedBody()).toThrow('not JSON');
    expect((await app.get('/json')).getDecodedBody().total).toBe(2);
  });

  test('each verb is sent, with its query and headers', async () => {
    const options = { query: { page: 2, tags: ['a b'], by: { id: 1 } }, headers: { 'X-A': 'a' } };
    const sent = { query: { q: '1', page: '2', tags: ['a b'], by: { id: '1' } }, headers: { 'x-a': 'a' } };
    for (const verb of ['get', 'delete'])
      await app[verb]('/echo?q=1', options).assertJsonContains({ ...sent, method: verb.toUpperCase() });
    for (const verb of ['post', 'put', 'patch', 'options'])
      await app[verb]('/echo?q=1', { n: 1 }, options).assertJsonContains({ ...sent, method: verb.toUpperCase() });
    await app
      .call('delete', '/echo', { n: 1 })
      .assertJsonPath('body.n', 1)
      .assertJsonMissingPath('headers.x-phenomine-test');
    expect(() => app.get('/echo', { page: 2 })).toThrow('{ query: { page: … } }');
  });

  test('a body is sent by its type', async () => {
    const photo = new File(['abc'], 'a.png');
    const multipart = new FormData();
    multipart.append('n', '1');
    multipart.append('photo', photo);
    const json = { headers: { 'Content-Type': 'application/json' } };
    await app.post('/echo', '{"n":1}', json).assertJsonPath('body', { n: 1 });
    await app.post('/echo', Buffer.from('{"n":1}'), json).assertJsonPath('body', { n: 1 });
    await app.post('/echo', new URLSearchParams('n=1')).assertJsonPath('body', { n: '1' });
    await app
      .submit('/echo', { n: 1, list: [true], none: null })
      .assertJsonPath('body', { n: '1', list: ['true'], none: '' });
    for (const request of [
      app.post('/echo', multipart),
      app.post('/echo', { n: 1, photo }),
      app.submit('/echo', { n: 1, photo }),
    ])
      await request.assertJsonContains({ body: { n: '1' }, file: { size: 3 } });
  });

  test('a URL gives the Host header, and the request stays here', async () => {
    await app.get('http://team.example.test/echo').assertJsonPath('headers.host', 'team.example.test');
  });

  test('a refused form leads back to the last page, and its errors belong to that request alone', async () => {
    await app.visit('/page?tab=2');
    await app.submit('/signup', { name: 'A' }).assertRedirect('/page?tab=2').assertInvalid('name');
    await app.get('/text').assertValid();
    await app.submit('/signup', { name: 'A' }).followRedirects().assertViewIs('page').assertSee('too short');
  });

  test('redirects are followed as a browser follows them, but not to another site or for ever', async () => {
    await app.post('/to?url=/echo', { n: 1 }).followRedirects().assertJsonPath('method', 'GET');
    await app.post('/to?url=/echo&status=307', { n: 1 }).followRedirects().assertJsonPath('body.n', 1);
    expect((await failureOf(() => app.get('/to?url=https://other.test').followRedirects())).message).toContain(
      'another site',
    );
    expect((await failureOf(() => app.get('/loop').followRedirects())).message).toContain('20 redirects');
  });

  test('a response that breaks off shows why', async () => {
    expect(await failureOf(() => app.get('/cut'))).toMatchObject({
      code: 'E_NO_RESPONSE',
      message: expect.stringContaining('Cut short.'),
    });
  });

  test('cookies are kept, and deleted', async () => {
    await app.withCookies({ theme: 'a b' }).get('/cookie?value=1');
    await app.get('/echo').assertJsonPath('headers.cookie', 'theme=a%20b; seen=1');
    await app.get('/cookie');
    await app.get('/echo').assertJsonPath('headers.cookie', 'theme=a%20b');
  });

  test.each([1, 2])('run %i has cookies, headers, throttle counts and a log of its own', async () => {
    expect(app.logs).toEqual([]);
    await app.get('/echo').assertJsonMissingPath('headers.cookie').assertJsonMissingPath('headers.x-a');
    await app.get('/count').assertJsonPath('count', 1);
    await app.withHeaders({ 'X-A': 'a' }).get('/echo').assertJsonPath('headers.x-a', 'a');
    await app.get('/once').assertOk();
    await app.get('/once').assertStatusCode(429);
    Log.info('noted');
    expect(app.logs).toEqual([expect.stringContaining('noted')]);
  });
});

describe.each([{ SESSION_DRIVER: 'cookie', APP_URL: 'https://shop.example.test' }, { SESSION_DRIVER: 'database' }])(
  'with %j',
  (variables) => {
    const app = testApp({ root: makeShop(), env: variables });

    test('a session can be given values, and goes on', async () => {
      await app.withSession({ count: 4 }).get('/count').assertJsonPath('count', 5);
      await app
        .withSession({ user: { id: 7 } })
        .get('/count')
        .assertSessionHas('count', 6)
        .assertSessionHas('user.id', 7);
    });
  },
);

describeRedis('with sessions and counts in Redis', () => {
  const redis = ownRedis();
  const app = testApp({ root: makeShop(), env: { ...redis.env, SESSION_DRIVER: 'redis', THROTTLE_STORE: 'redis' } });

  test.each([1, 2])("run %i starts with no keys, and writes none among the developer's", async () => {
    const own = () => redis.client.keys(`${config('redis.prefix')}*`);
    expect(await own()).toEqual([]);
    await app.get('/count').assertOk();
    await app.get('/once').assertOk();
    expect([(await own()).length, await redis.keys()]).toEqual([2, []]);
  });
});

const DEVELOPERS = 'APP_ENV=production\nQUEUE_DRIVER=redis\nSESSION_DRIVER=redis\nCOLOUR=red\nSIZE=big';

describe("beside a developer's settings", () => {
  const real = { ...process.env };
  beforeAll(() => void Object.assign(process.env, { THROTTLE_STORE: 'redis', APP_URL: 'https://live.test' }));
  afterAll(() => {
    process.env = real;
  });
  const app = testApp({
    root: makeShop({ '.env': DEVELOPERS, 'config/mail.ts': "export default { transport: 'smtp' };" }),
  });

  test('.env is read, but neither it nor the shell leads a test to a real service', () => {
    expect(['COLOUR', 'QUEUE_DRIVER', 'SESSION_DRIVER', 'THROTTLE_STORE'].map((key) => env(key))).toEqual([
      'red',
      'sync',
      'cookie',
      'memory',
    ]);
    expect([config('app.env'), config('app.url'), config('mail.transport')]).toEqual(['testing', app.origin, 'log']);
  });
});

describe('with .env.testing', () => {
  const files = { '.env': DEVELOPERS, '.env.testing': 'COLOUR=green\nQUEUE_DRIVER=database\nSHAPE=round' };
  testApp({ root: makeShop(files), env: { SHAPE: 'square' } });

  test('it stands in place of .env, and may choose a driver', () => {
    expect(['COLOUR', 'SIZE', 'QUEUE_DRIVER', 'SHAPE'].map((key) => env(key))).toEqual([
      'green',
      undefined,
      'database',
      'square',
    ]);
  });
});

test('a misspelt option is refused', () => {
  expect(() => testApp({ refresh: true })).toThrow('"refresh" is not an option');
});
