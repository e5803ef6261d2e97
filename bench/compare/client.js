// Single requests, on loopback: to wait for a server, and to check that all servers answer alike.
import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { launch } from './processes.js';

const PATIENCE_MS = 60_000;
const POLL_MS = 5;

async function freePort() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

export async function startServer(application) {
  const port = await freePort();
  const startedAt = performance.now();
  return { ...launch({ ...application, env: { ...application.env, PORT: port } }), port, startedAt };
}

/** A GET, or a POST of `body`. Leaves out the headers that are about the connection or the moment. */
async function send({ port }, path, body) {
  const post = body && { method: 'POST', headers: { 'content-type': 'application/json' } };
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const [response] = await once(
    request({ host: '127.0.0.1', port, path, agent: false, signal, ...post }).end(body),
    'response',
  );
  const { date: _date, connection: _connection, ...headers } = response.headers;
  return { status: response.statusCode, headers, body: await text(response) };
}

/** Asks until the server gives a response that `accepts` takes: by default, any. */
export async function awaitResponse(server, path, accepts = () => true) {
  const deadline = performance.now() + PATIENCE_MS;
  while (server.isRunning() && performance.now() < deadline) {
    const response = await send(server, path).catch(() => undefined);
    if (response && accepts(response)) return response;
    await sleep(POLL_MS);
  }
  throw server.failure(`${server.isRunning() ? 'took too long to answer' : 'ended before it answered'} ${path}.`);
}

export async function expectStatus(server, status, path, body) {
  const response = await send(server, path, body);
  if (response.status !== status)
    throw server.failure(`gave ${response.status}, not ${status}, for ${path} ${body ?? ''}: ${response.body}`);
  return response;
}

export async function expectSameAnswers(servers, path, body) {
  const answers = await Promise.all(servers.map((server) => expectStatus(server, 200, path, body)));
  for (const [n, answer] of answers.entries()) {
    const shown = JSON.stringify([answers[0], answer], null, 2);
    deepStrictEqual(answer, answers[0], `${servers[0].label} and ${servers[n].label} differ at ${path}: ${shown}`);
  }
}
