import { HttpClient } from 'phenomine';
import { until } from '../../support/waiting.js';
import { failureOf, service } from './fixture.js';

const http = new HttpClient({ retryDelay: 1 });
const failing = (status, headers = {}, times = Infinity) =>
  service((response, _request, count) => (count > times ? response : response.writeHead(status, headers)).end('x'));

test.each([
  ['get', {}, 3],
  ['head', {}, 3],
  ['put', {}, 3],
  ['delete', {}, 3],
  ['post', {}, 1],
  ['patch', {}, 1],
  ['post', { idempotent: true }, 3],
  ['put', { idempotent: false }, 1],
  ['get', { retries: 0 }, 1],
])('%s with %j is sent %i times to a service that is away', async (verb, options, times) => {
  const { origin, seen } = await failing(503);
  expect((await failureOf(http[verb](origin, options))).response.status).toBe(503);
  expect(seen).toHaveLength(times);
});

test.each([400, 401, 404, 501])('%i is not retried', async (status) => {
  const { origin, seen } = await failing(status);
  await failureOf(http.get(origin));
  expect(seen).toHaveLength(1);
});

test('a retry carries the same body, after a wait that doubles', async () => {
  const { origin, seen } = await failing(500, {}, 3);
  await http.put(origin, { json: [1], retries: 3, retryDelay: 40 });
  expect(seen.map(({ body }) => body)).toEqual(['[1]', '[1]', '[1]', '[1]']);
  expect(seen[3].at - seen[2].at).toBeGreaterThan(75);
});

test('Retry-After is waited for', async () => {
  const { origin, seen } = await failing(429, { 'Retry-After': '1' }, 1);
  await http.get(origin);
  expect(seen[1].at - seen[0].at).toBeGreaterThan(950);
});

test.each([
  ['3600', 1],
  [new Date(Date.now() + 3_600_000).toUTCString(), 1],
  [new Date(0).toUTCString(), 3],
  ['soon', 3],
])('a Retry-After beyond the limit ends the call, and a useless one is ignored (%#)', async (retryAfter, times) => {
  const { origin, seen } = await failing(429, { 'Retry-After': retryAfter });
  await failureOf(http.get(origin));
  expect(seen).toHaveLength(times);
});

test('a dropped connection is retried, but not for a POST, which may have taken effect', async () => {
  const { origin, seen } = await service((response) => response.destroy());
  const [read, write] = [await failureOf(http.get(origin)), await failureOf(http.post(origin))];
  expect(read).toMatchObject({ code: 'E_HTTP_NETWORK', message: expect.stringContaining('the last of 3 attempts') });
  expect(write.message).toContain('may have acted on it');
  expect(seen.map(({ method }) => method)).toEqual(['GET', 'GET', 'GET', 'POST']);
});

test('a body that is cut short is a failure', async () => {
  const { origin } = await service((response) =>
    response.writeHead(200, { 'Content-Length': '9' }).write('half', () => response.destroy()),
  );
  expect((await failureOf(http.get(origin))).code).toBe('E_HTTP_NETWORK');
});

test.each([
  ['headers', () => {}],
  ['body', (response) => response.write('the start')],
])('the time-out covers the %s', async (_part, answer) => {
  const { origin } = await service(answer);
  const error = await failureOf(http.get(origin, { timeout: 150, retries: 1 }));
  expect(error).toMatchObject({ code: 'E_HTTP_TIMEOUT', message: expect.stringContaining('150 ms, at the last of 2') });
});

test.each([
  ['an attempt', () => {}],
  ['the wait for a retry', (response) => response.writeHead(503, { 'Retry-After': '600' }).end()],
])('a signal ends %s, with its own reason', async (_what, answer) => {
  const controller = new AbortController();
  const { origin, seen } = await service(answer);
  const options = { signal: controller.signal, timeout: 600_000, maxRetryDelay: 600_000 };
  const calling = failureOf(http.get(origin, options));
  await until(() => seen.length > 0);
  // Once a later call has its answer, this one has read whatever was sent to it.
  await http.get((await service()).origin);
  controller.abort('enough');
  expect(await calling).toBe('enough');
  expect(await failureOf(http.get(origin, options))).toBe('enough');
  expect(seen).toHaveLength(1);
});
