import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { connect } from 'node:net';
import { text as read } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { request, Route } from 'phenomine';
import { launch, makeApp } from '../../support/apps.js';
import { bootErrorsOf, serveWith } from '../../support/http.js';
import { signal, silentConnection, until } from '../../support/waiting.js';

test('close() lets a running request finish, and waits for neither idle nor silent connections', async () => {
  let closing;
  const { app, text, origin } = await serveWith(
    () => {
      Route.get('/quick', () => 'quick');
      Route.get('/slow', async () => {
        closing = app.close();
        await silent.closed;
        return 'finished';
      });
    },
    { files: { 'config/http.ts': 'export default { shutdownTimeout: 600_000 };' } },
  );
  await new Promise((resolve) =>
    get(`${origin}/quick`, { agent: new Agent({ keepAlive: true }) }, (answer) => answer.resume().on('end', resolve)),
  );
  const silent = await silentConnection(origin);
  expect(await text('/slow')).toBe('finished');
  await closing;
  await expect(text('/quick')).rejects.toThrow('ECONNREFUSED');
});

const REQUEST = 'GET / HTTP/1.1\r\nHost: localhost\r\n\r\n';
const connectTo = (origin) => connect(Number(new URL(origin).port), '127.0.0.1');

test('close() answers connections in the backlog, and a request on its way over an idle one', async () => {
  const { app, origin } = await serveWith(() => Route.get('/', () => 'answered'));
  const idle = connectTo(origin);
  idle.write(REQUEST);
  await once(idle, 'data');
  const queued = Array.from({ length: 20 }, () => connectTo(origin));
  const answers = Promise.all([idle, ...queued].map((socket) => read(socket)));
  for (const socket of queued) socket.write(REQUEST);
  // By the next tick the system has established them, and the server has had no turn to accept one.
  await new Promise((resolve) => process.nextTick(resolve));
  const closing = app.close();
  await Promise.race(queued.map((socket) => once(socket, 'close')));
  idle.write(REQUEST);
  expect(await answers).toEqual(Array(21).fill(expect.stringMatching(/Connection: close.*answered$/s)));
  await closing;
});

test('close() lets a slow client read all of a large answer', async () => {
  let server;
  const { app, origin } = await serveWith(() => {
    Route.get('/', () => {
      server = request().ctx.socket.server;
      return 'x'.repeat(20_000_000);
    });
  });
  const [answer] = await once(get(origin, { agent: new Agent({ keepAlive: true }) }), 'response');
  const closing = app.close();
  await until(() => !server.listening);
  // Longer than an idle connection is kept once the port has closed.
  await setTimeout(400);
  expect((await read(answer)).length).toBe(20_000_000);
  await closing;
});

test('close() waits for an action whose client has left', async () => {
  const steps = [];
  const left = signal();
  const { app, origin } = await serveWith(({ container }) => {
    container.onClose(() => steps.push('closed'));
    Route.get('/', async () => {
      const { server } = request().ctx.socket.on('close', left.send);
      client.destroy();
      // With the port closed and no connection left, only this action holds up the shutdown.
      await until(() => !server.listening);
      steps.push('saved');
    });
  });
  const client = get(origin).on('error', () => {});
  await left;
  await app.close();
  expect([steps, app.logs]).toEqual([['saved', 'closed'], []]);
});

test('close() cuts off what outlasts the time-out, and says so', async () => {
  let closing;
  const endless = () => {
    closing = app.close();
    return new Promise(() => {});
  };
  const { app, text } = await serveWith(() => Route.get('/', endless), {
    files: { 'config/http.ts': 'export default { shutdownTimeout: 30 };' },
  });
  await expect(text('/')).rejects.toThrow('hang up');
  await closing;
  expect(app.logs).toEqual([expect.stringContaining('after 30 ms were cut off')]);
});

test('a port in use is an error with a remedy', async () => {
  const { app, origin } = await serveWith(() => {});
  expect(await bootErrorsOf(app.listen({ port: Number(new URL(origin).port) }))).toEqual([
    expect.stringMatching(/is in use.*--port/s),
  ]);
});

test('importing phenomine loads neither knex, nunjucks, pino nor the compiler', async () => {
  const script = `import 'phenomine'; import { createRequire } from 'node:module';
    console.log(Object.keys(createRequire(import.meta.url).cache).join('\\n'));`;
  const { stdout } = await launch(process.execPath, ['main.js'], { cwd: makeApp({ 'main.js': script }) }).done;
  expect(stdout).toContain('node_modules/koa/');
  expect(stdout).not.toMatch(/node_modules\/(knex|nunjucks|pino|@swc|class-validator)\//);
});
