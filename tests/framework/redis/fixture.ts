import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { Queue } from 'phenomine/queue';
import { bootApp, checkout, defer, launch, makeApp, tempFolder, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { redisServer } from '../../support/own-servers.js';
import { freePort } from '../../support/ports.js';
import { GATED, queueConfig } from '../../support/queue.js';

export const ON_REDIS = {
  APP_KEY: `base64:${Buffer.alloc(32, 7).toString('base64')}`,
  SESSION_DRIVER: 'redis',
  THROTTLE_STORE: 'redis',
  QUEUE_DRIVER: 'redis',
};

const FILES = {
  'app/tasks/gated.ts': GATED,
  'app/tasks/note.ts': `
import { Task } from 'phenomine/queue';
export const notes: string[] = [];
export class Note extends Task<string> { handle(note: string) { notes.push(note); } }`,
  'config/queue.ts': queueConfig({ poll: 50 }),
  'routes/web.ts': `
import { Route, session, throttle } from 'phenomine';
Route.get('/plain', () => 'plain');
Route.get('/count', () => 'counted').middleware(throttle({ requests: 1000, seconds: 600 }));
Route.get('/visit', async () => {
  const visits = Number((await session().get('visits')) ?? 0) + 1;
  session().put('visits', visits);
  return String(visits);
});`,
};

/** The packages that hold the newest release of ioredis, and the oldest that the peer range allows, which gets the oldest BullMQ. */
export const CLIENTS = ['ioredis', 'ioredis-oldest'];

/** An application with its sessions, throttles and queue on Redis, and one visitor. */
export async function serveOnRedis(env, { settings = {}, files = {}, ioredis = 'ioredis' } = {}) {
  const root = makeApp({ ...FILES, 'config/redis.ts': `export default ${JSON.stringify(settings)};`, ...files });
  symlinkSync(join(checkout, 'node_modules', ioredis), join(root, 'node_modules/ioredis'));
  if (ioredis === 'ioredis-oldest')
    symlinkSync(join(checkout, 'node_modules/bullmq-oldest'), join(root, 'node_modules/bullmq'));
  const app = await bootApp(root, { env: { ...ON_REDIS, ...env } });
  const http = client(await app.listen({ port: 0 }));
  const { Note, notes } = await import(join(root, 'app/tasks/note.ts'));
  const site = {
    ...http,
    app,
    root,
    notes,
    cookie: '',
    /** The session's count of visits, or the status of a failure. */
    async visit() {
      const { status, headers, text } = await http.get('/visit', { cookie: site.cookie });
      site.cookie = headers['set-cookie']?.[0].split(';')[0] ?? site.cookie;
      return status === 200 ? Number(text) : status;
    },
    /** The throttle's count. */
    count: async () => 1000 - Number((await http.get('/count')).headers['x-ratelimit-remaining']),
    push: (note, options = {}) => app.run(() => Queue.push(Note, note, options)),
    drain: () => app.run(() => Queue.drain()),
    /** Uses all three: the visits, the throttle's count, and the tasks that have run. */
    async useAll() {
      const counts = [await site.visit(), await site.count()];
      await site.push('all');
      await site.drain();
      return [...counts, notes.length];
    },
  };
  return site;
}

/** A running server, and a client of the test's own. */
export async function startRedis(args = [], options = {}) {
  const server = await redisServer({ args: ['--repl-diskless-sync-delay', '0', '--appendonly', 'no', ...args] });
  await server.start();
  return { ...server, admin: adminOf(server.port, options) };
}

function adminOf(port, options = {}) {
  const admin = new Redis({ host: '127.0.0.1', port, lazyConnect: true, ...options }).on('error', () => {});
  defer(() => admin.disconnect());
  return admin;
}

/**
 * One address in front of a server, as a DNS name or a load balancer is. New connections go to `port`. `stall()` makes
 * those that are open carry nothing more, without closing them. `loseAnswer(pattern)` lets the next command that matches
 * reach the server but keeps back the answer, and then resolves with a function that closes that connection.
 */
export async function startRelay(port) {
  const sockets = [];
  let loss;
  const server = createServer((near) => {
    const far = connect(relay.port, '127.0.0.1');
    relay.connections++;
    near.on('data', (bytes) => {
      if (!loss?.pattern.test(bytes.toString('latin1'))) return;
      const { resolve } = loss;
      loss = undefined;
      far.unpipe();
      far.once('data', () => resolve(() => near.destroy())).resume();
    });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.push(from);
      from.on('error', () => {}).on('close', () => to.destroy());
      from.setNoDelay().pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const relay = {
    port,
    connections: 0,
    url: `redis://127.0.0.1:${server.address().port}`,
    stall: () => sockets.forEach((socket) => socket.unpipe()),
    loseAnswer: (pattern) =>
      new Promise<() => void>((resolve) => {
        loss = { pattern, resolve };
      }),
  };
  return relay;
}

/** A Sentinel that watches the primary at `primaryPort` as `mymaster`, and decides alone. */
export async function startSentinel(primaryPort, { args = [], password = '' } = {}) {
  const [cwd, port] = [tempFolder(), await freePort()];
  const lines = [
    `bind 127.0.0.1\nport ${port}`,
    `sentinel monitor mymaster 127.0.0.1 ${primaryPort} 1`,
    password ? `requirepass ${password}` : '',
  ];
  writeFiles(cwd, { 'sentinel.conf': `${lines.join('\n')}\n` });
  await launch('redis-server', ['sentinel.conf', '--sentinel', ...args], { cwd }).waitFor(/\+monitor/);
  return { host: `127.0.0.1:${port}`, admin: adminOf(port, { password }) };
}
