import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Route, throttle } from 'phenomine';
import { bootErrorsOf, bootWith, serveWith } from '../../support/http.js';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { until } from '../../support/waiting.js';

function routes() {
  const ok = () => 'ok';
  const twice = { requests: 2, seconds: 60 };
  Route.group({ middleware: [throttle(twice)] }, () => ['/a', '/b/{id}', '/ip'].forEach((path) => Route.get(path, ok)));
  Route.group({ middleware: [throttle({ ...twice, name: 'api' })] }, () =>
    ['/c', '/d'].forEach((path) => Route.get(path, ok)),
  );
  Route.get('/by', ok).middleware(throttle({ ...twice, by: (request) => request.header('X-User') }));
  Route.get('/burst', ok).middleware(throttle({ requests: 10, seconds: 60 }));
  Route.get('/brief', ok).middleware(throttle({ requests: 1, seconds: 1 }));
}

async function statuses(site, ...requests) {
  const seen = [];
  for (const each of requests) seen.push(await site.status(...[each].flat()));
  return seen;
}

function suite(variables) {
  let site;
  beforeAll(async () => {
    site = await serveWith(routes, { env: { TRUSTED_PROXIES: 'loopback', ...variables() } });
  });

  test('answers 429 with Retry-After once the requests are used up', async () => {
    expect((await site.get('/a')).headers).toMatchObject({ 'x-ratelimit-limit': '2', 'x-ratelimit-remaining': '1' });
    await site.call('HEAD', '/a');
    const { status, headers, json } = await site.get('/a/');
    expect([status, headers['x-ratelimit-remaining']]).toEqual([429, '0']);
    expect(Number(headers['retry-after'])).toBeGreaterThan(0);
    expect(Number(headers['retry-after'])).toBeLessThanOrEqual(60);
    expect(json.detail).toBe(`Try again in ${headers['retry-after']} seconds.`);
  });

  test('counts by route, or by name', async () => {
    expect(await statuses(site, '/b/1', '/b/2', '/b/3')).toEqual([200, 200, 429]);
    expect(await statuses(site, '/c', '/d', '/c')).toEqual([200, 200, 429]);
  });

  test('tells clients apart by address, IPv6 ones by network', async () => {
    const from = (...addresses) => statuses(site, ...addresses.map((each) => ['/ip', { 'x-forwarded-for': each }]));
    expect(await from('192.0.2.1', '::ffff:192.0.2.1', '192.0.2.1:5000', '192.0.2.2')).toEqual([200, 200, 429, 200]);
    expect(await from('2001:db8::1', '2001:0DB8:0:0:1::2', '2001:db8::3', '2001:db8:0:1::')).toEqual([
      200, 200, 429, 200,
    ]);
  });

  test('or by a function, whose keys are apart from addresses', async () => {
    const as = (user) => ['/by', { 'x-user': user }];
    const own = as('127.0.0.1');
    expect(await statuses(site, own, own, own, as('b'), '/by', '/by', '/by')).toEqual([
      200, 200, 429, 200, 200, 200, 429,
    ]);
  });

  test('lets exactly the limit through in a burst', async () => {
    const all = await Promise.all(Array.from({ length: 30 }, () => site.status('/burst')));
    expect(all.filter((status) => status === 200)).toHaveLength(10);
  });

  test('starts afresh in the next window', async () => {
    while ((await site.status('/brief')) === 200);
    await setTimeout(1050);
    expect(await site.status('/brief')).toBe(200);
  });
}

describe('in memory', () => {
  suite(() => ({}));
});

describeRedis('in Redis', () => {
  suite(() => ({ ...ownRedis().env, THROTTLE_STORE: 'redis' }));

  test('two servers share a count, which expires', async () => {
    const redis = ownRedis();
    const env = { ...redis.env, THROTTLE_STORE: 'redis' };
    const [one, two] = [await serveWith(routes, { env }), await serveWith(routes, { env })];
    expect([await one.status('/a'), await two.status('/a'), await one.status('/a')]).toEqual([200, 200, 429]);
    expect(await redis.client.ttl((await redis.keys())[0])).toBeGreaterThan(1);
  });
});

test('without its Redis a server goes on counting by itself, and says so once', async () => {
  const reserved = createServer().listen(0, '127.0.0.1');
  await once(reserved, 'listening');
  const REDIS_URL = `redis://:secret@127.0.0.1:${reserved.address().port}`;
  await once(reserved.close(), 'close');
  const site = await serveWith(routes, { env: { REDIS_URL, THROTTLE_STORE: 'redis' } });
  expect(await statuses(site, '/a', '/a', '/a')).toEqual([200, 200, 429]);
  expect(site.app.logs).toEqual([expect.stringMatching(/Redis at 127.0.0.1:\d+ cannot be reached/)]);
  expect(site.app.logs[0]).not.toContain('requestId');
});

test('while its Redis is away, a request does not wait for it', async () => {
  // Breaks the first connection, and leaves the later ones unanswered.
  const sockets = [];
  const server = createServer((socket) => {
    if (sockets.push(socket) === 1) socket.once('data', () => socket.resetAndDestroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const env = { REDIS_URL: `redis://127.0.0.1:${server.address().port}`, THROTTLE_STORE: 'redis' };
  const site = await serveWith(routes, { env });
  const order = [];
  const first = site.status('/a').then(() => order.push('first'));
  await until(() => sockets.length >= 2);
  order.push(await site.status('/b/1'));
  server.close();
  for (const socket of sockets) socket.destroy();
  await first;
  expect(order).toEqual([200, 'first']);
});

test('a proxy that is not trusted is warned of once', async () => {
  const [direct, proxied] = [
    await serveWith(routes),
    await serveWith(routes, { env: { TRUSTED_PROXIES: 'loopback' } }),
  ];
  await direct.get('/c');
  expect(direct.app.logs).toEqual([]);
  const forwarded = ['/a', { 'x-forwarded-for': '192.0.2.1' }];
  for (const site of [direct, proxied]) await statuses(site, forwarded, forwarded);
  expect([direct.app.logs, proxied.app.logs]).toEqual([[expect.stringMatching(/127.0.0.1.*TRUSTED_PROXIES/)], []]);
});

test.each([
  [{ key: 'ip' }, 'no option "key"'],
  [{ by: 'ip' }, 'a function as "by"'],
])('the option %j is refused', (option, message) => {
  expect(() => throttle({ requests: 1, seconds: 1, ...option })).toThrow(message);
});

test.each([[60], [{ requests: 5 }], [{ requests: 0, seconds: 1 }], [{ requests: 1, seconds: 3e6 }]])(
  'throttle(%j) is refused with its line',
  (options) => {
    expect(() => throttle(options)).toThrow(/needs whole numbers[^]*throttle\.test\.ts:\d+/);
  },
);

test('throttle without a call stops the boot', async () => {
  expect(await bootErrorsOf(bootWith(() => Route.get('/', () => 'ok').middleware(throttle)))).toEqual([
    expect.stringContaining('throttle makes middleware: call it'),
  ]);
});
