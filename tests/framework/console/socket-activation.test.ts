import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { checkout, cli, makeApp, startCli, tempFolder } from '../../support/apps.js';
import { holdSocket } from '../../support/inherited-socket.js';
import { until } from '../../support/waiting.js';

const cwd = makeApp({
  'routes/web.ts': `import { Route } from 'phenomine'; Route.post('/pid', () => 'pid ' + process.pid);`,
});
const env = { APP_URL: 'https://shop.example.com', TRUSTED_PROXIES: 'loopback' };
const start = (socket, args = [], more = {}) =>
  socket.start([join(checkout, 'bin/phenomine.js'), 'start', ...args], { cwd, env: { ...env, ...more } });
const post = (connection) => `POST /pid HTTP/1.1\r\nHost: shop\r\nConnection: ${connection}\r\n\r\n`;

beforeAll(() => cli(cwd, ['build']));

test('a request sent between two processes is answered by the second, with or without workers', async () => {
  const socket = holdSocket();
  const first = start(socket);
  await first.waitFor(new RegExp(`Listening on http://127.0.0.1:${socket.port}"`));
  first.child.kill();
  expect(await first.done).toMatchObject({ status: 0 });

  const client = connect(socket.port, '127.0.0.1');
  await once(client, 'connect');
  client.write(post('close'));
  start(socket, ['--workers', '1']);
  expect(await text(client)).toMatch(/^HTTP\/1.1 200 [^]*pid \d+$/);
});

test("a stopping server leaves a proxy's idle connection open, and answers what still comes on it", async () => {
  const socket = holdSocket();
  const server = start(socket);
  await server.waitFor(/Listening/);
  const [client, other] = [connect(socket.port, '127.0.0.1'), connect(socket.port, '127.0.0.1')];
  const ask = async (connection) => {
    connection.write(post('keep-alive'));
    return String(await once(connection, 'data'));
  };
  await Promise.all([ask(client), ask(other)]);
  const rest = text(client);

  server.child.kill();
  await until(async () => (await ask(other)).includes('Connection: close'));
  // As long as the documented nginx keeps it.
  await setTimeout(1000);
  client.write(post('keep-alive'));
  expect(await rest).toMatch(/HTTP\/1.1 200 [^]*Connection: close/);
  expect(await server.done).toMatchObject({ status: 0 });
});

test('sockets that cannot be served are refused with a remedy', async () => {
  const several = start(holdSocket(), [], { LISTEN_FDS: '2' });
  const unix = start(holdSocket(join(tempFolder(), 'socket')));
  expect(await several.done).toMatchObject({ status: 1, stderr: expect.stringContaining('one ListenStream') });
  expect(await unix.done).toMatchObject({ status: 1, stderr: expect.stringMatching(/no TCP port[^]*ListenStream=/) });
});

test('a socket that was meant for another process is left alone', async () => {
  const server = startCli(cwd, ['start', '-p', '0'], { ...env, LISTEN_FDS: '1', LISTEN_PID: String(process.pid) });
  const [url] = await server.waitFor(/http:\/\/127[\d.:]+/);
  expect(await (await fetch(`${url}/pid`, { method: 'POST' })).text()).toBe(`pid ${server.child.pid}`);
  server.child.kill('SIGKILL');
});
