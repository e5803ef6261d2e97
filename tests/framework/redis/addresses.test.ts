import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { bootApp, cli, defer, makeApp, tempFolder } from '../../support/apps.js';
import { bootErrorsOf } from '../../support/http.js';
import { describeIf } from '../../support/optional.js';
import { describeOwnRedis } from '../../support/own-servers.js';
import { freePort } from '../../support/ports.js';
import { CLIENTS, ON_REDIS, serveOnRedis, startRedis, startSentinel } from './fixture.js';

const unreachable = (pattern) => ({ code: 'E_REDIS_UNREACHABLE', message: expect.stringMatching(pattern) });

describeOwnRedis('a URL', () => {
  const PASSWORD = 'p@ss/w:rd#?';
  const encoded = encodeURIComponent(PASSWORD);
  let server, address, socket;
  const databases = async () => (await server.admin.info('keyspace')).match(/^db\d+/gm) ?? [];
  beforeAll(async () => {
    socket = join(tempFolder(), 'redis.sock');
    server = await startRedis(['--requirepass', 'secret', '--unixsocket', socket], { password: 'secret' });
    address = `127.0.0.1:${server.port}`;
    // The rule that the manual gives.
    const [, rule] = /ACL SETUSER shop on >\S+ (.*)/.exec(readFileSync('docs/redis.md', 'utf8'));
    await server.admin.acl('SETUSER', 'shop', 'on', `>${PASSWORD}`, ...rule.split(' '));
  });
  beforeEach(() => server.admin.flushall());

  describe.each(CLIENTS)('with %s', (ioredis) => {
    test.each([
      ['a database number', () => `redis://:secret@${address}/3`, 'db3', /user=default/],
      ['an ACL user', () => `redis://shop:${encoded}@${address}/2`, 'db2', /user=shop/],
      [
        'parameters',
        () => `redis://127.0.0.1?port=${server.port}&db=4&username=shop&password=${encoded}&family=4&tls=false`,
        'db4',
        /user=shop/,
      ],
      ['a socket', () => `redis://:secret@localhost?path=${socket}`, 'db0', /redis\.sock/],
    ])('gives %s', async (_, url, database, connection) => {
      const env = { REDIS_URL: `${url()}${url().includes('?') ? '&' : '?'}connectionName=site`, REDIS_PREFIX: 'shop:' };
      const site = await serveOnRedis(env, { ioredis });
      expect(await site.useAll()).toEqual([1, 1, 1]);
      expect(await databases()).toEqual([database]);
      expect(/.* name=site .*/.exec(await server.admin.client('LIST'))[0]).toMatch(connection);
      expect(site.app.logs.join('')).not.toMatch(/ERROR/);
      await site.app.close();
    });

    test.each([
      ['a database that the server lacks', ':secret@', '/99', /database 99 cannot be selected.*out of range/],
      ['a wrong password', 'shop:wrong@', '', /WRONGPASS[^]*Correct the user and the password/],
      ['no password', '', '', /NOAUTH[^]*Correct the user and the password/],
    ])('with %s fails, and stores nothing', async (_, user, path, reason) => {
      // ioredis 5.0 lets the timer of a refused command run out, and jest would wait for it.
      const env = { REDIS_URL: `redis://${user}${address}${path}`, REDIS_TIMEOUT: '1500' };
      const site = await serveOnRedis(env, { ioredis });
      await expect(site.push('a')).rejects.toMatchObject(unreachable(reason));
      expect([await site.visit(), await site.count(), await databases()]).toEqual([500, 1, []]);
      expect(site.app.logs.join('')).not.toMatch(/secret|wrong/);
      await site.app.close();
    });
  });

  test('gives a prefix and a protocol', async () => {
    const site = await serveOnRedis({ REDIS_URL: `redis://:secret@${address}?keyPrefix=a:&protocol=2` });
    expect(await site.useAll()).toEqual([1, 1, 1]);
    expect((await server.admin.keys('*')).filter((key) => !key.startsWith('a:phenomine:'))).toEqual([]);
    expect(await server.admin.client('LIST')).toMatch(/resp=2/);
  });

  test('a throttle says once that its user may not count', async () => {
    const site = await serveOnRedis({ REDIS_URL: `redis://shop:${encoded}@${address}`, REDIS_PREFIX: 'other:' });
    expect([await site.count(), await site.count()]).toEqual([1, 2]);
    expect(site.app.logs).toEqual([expect.stringMatching(/each process counts for itself[^]*NOPERM/)]);
  });
});

test("an option for ioredis's waiting is named in a warning, and the boot goes on", async () => {
  const env = { QUEUE_DRIVER: 'redis', REDIS_URL: 'redis://127.0.0.1?connectTimeout=10000' };
  const { status, stderr } = await cli(makeApp(), ['route:list'], env);
  expect([status, stderr]).toEqual([0, expect.stringContaining('"connectTimeout", which has no effect')]);
});

describe('the boot stops', () => {
  const root = makeApp();

  test.each([
    [{ REDIS_URL: 'redis://:secret@127.0.0.1?ssl_cert_reqs=none' }, 'the parameter "ssl_cert_reqs"'],
    [{ REDIS_URL: 'redis://:secret@127.0.0.1?constructor=1' }, 'the parameter "constructor"'],
    [{ REDIS_URL: 'redis://:secret@127.0.0.1/shop' }, 'a malformed "db"'],
    [{ REDIS_URL: 'redis://:secret@127.0.0.1?family=5' }, 'a malformed "family"'],
    [{ REDIS_URL: 'redis://:secret@127.0.0.1/1?db=2' }, '"db" two values'],
    [{ REDIS_URL: 'rediss://:secret@127.0.0.1?tls=false' }, '"tls" two values'],
    [{ REDIS_URL: 'redis://:secret%@127.0.0.1' }, 'Percent-encode'],
    [{ REDIS_URL: 'redis://localhost:1?secret@127.0.0.1' }, 'Percent-encode'],
    [{ REDIS_URL: 'redis://localhost:1#secret@127.0.0.1' }, 'Percent-encode'],
    [{ REDIS_SENTINEL_HOSTS: '127.0.0.1,redis://:secret@127.0.0.1' }, 'Entry 2 of "redis.sentinel.hosts"'],
    [{ REDIS_TIMEOUT: '0' }, 'Give milliseconds'],
  ])('at %j, and shows no password', async (env, message) => {
    const mistakes = await bootErrorsOf(bootApp(root, { env: { QUEUE_DRIVER: 'redis', ...env } }));
    expect(mistakes).toEqual([expect.stringContaining(message)]);
    expect(mistakes[0]).toMatch(/^E_CONFIG_VALUE(?![^]*secret)/);
  });

  test('at an ioredis that is too old', async () => {
    const old = makeApp({
      'node_modules/ioredis/package.json': '{ "version": "4.28.5" }',
      'node_modules/ioredis/index.js': 'module.exports = class {};',
    });
    const [mistake] = await bootErrorsOf(bootApp(old, { env: ON_REDIS }));
    expect(mistake).toMatch(/^E_MISSING_PACKAGE .*ioredis 5 or later, and 4.28.5 is installed/);
  });
});

describeIf(spawnSync('openssl', ['version']).status === 0, 'openssl is not installed')('TLS', () => {
  const folder = tempFolder();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  let cert, key;
  beforeAll(() => {
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost';
    execFileSync('openssl', [...request.split(' '), '-keyout', keyFile, '-out', certFile], { stdio: 'pipe' });
    [cert, key] = [certFile, keyFile].map((file) => readFileSync(file, 'utf8'));
  });

  test.each([
    ['localhost', {}, 'localhost'],
    ['127.0.0.1', {}, false],
    ['127.0.0.1', { servername: 'redis.example.test' }, 'redis.example.test'],
  ])('to %s with %j sends the name %s', async (host, tls, name) => {
    const names = [];
    const server = createServer({ cert, key }, (socket) => {
      names.push(socket.servername);
      socket.destroy();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    defer(() => server.close());
    const settings = { tls: { ...tls, rejectUnauthorized: false } };
    const site = await serveOnRedis({ REDIS_URL: `rediss://${host}:${server.address().port}` }, { settings });
    await site.visit();
    await site.app.close();
    expect(names[0]).toBe(name);
  });

  describeOwnRedis('to a server that asks for a certificate', () => {
    let port, tlsArgs;
    beforeAll(async () => {
      port = await freePort();
      tlsArgs = ['--tls-cert-file', certFile, '--tls-key-file', keyFile, '--tls-ca-cert-file', certFile];
      await startRedis(['--tls-port', String(port), ...tlsArgs]);
    });

    test.each([
      ['rediss://localhost', {}, CLIENTS[0]],
      ['rediss://localhost', {}, CLIENTS[1]],
      ['redis://127.0.0.1', { servername: 'localhost' }, CLIENTS[0]],
    ])('%s works with its authority, a key and %j, on %s', async (url, more, ioredis) => {
      const settings = { tls: { ca: cert, cert, key, ...more }, prefix: `${url}${ioredis}:` };
      const site = await serveOnRedis({ REDIS_URL: `${url}:${port}` }, { settings, ioredis });
      expect(await site.useAll()).toEqual([1, 1, 1]);
    });

    test.each([
      ['an unknown authority', 'localhost', () => ({ cert, key }), /self-signed certificate[^]*`ca`/],
      ['another name', '127.0.0.1', () => ({ ca: cert, cert, key }), /does not match[^]*`servername`/],
      ['no key', 'localhost', () => ({ ca: cert }), /cannot be reached/],
      ['a key that is none', 'localhost', () => ({ ca: cert, cert, key: 'key.pem' }), /DECODER|PEM/],
    ])('%s is refused', async (_, host, tls, reason) => {
      const site = await serveOnRedis({ REDIS_URL: `rediss://${host}:${port}` }, { settings: { tls: tls() } });
      await expect(site.push('a')).rejects.toMatchObject(unreachable(reason));
      await site.app.close();
    });

    test('Sentinels are asked over TLS too', async () => {
      const tlsPort = await freePort();
      await startSentinel(port, { args: ['--tls-port', String(tlsPort), '--tls-replication', 'yes', ...tlsArgs] });
      const site = await serveOnRedis(
        { REDIS_URL: 'rediss://localhost', REDIS_SENTINEL_HOSTS: `127.0.0.1:${tlsPort}` },
        { settings: { tls: { ca: cert, cert, key, servername: 'localhost' } } },
      );
      expect(await site.useAll()).toEqual([1, 1, 1]);
    });
  });
});
