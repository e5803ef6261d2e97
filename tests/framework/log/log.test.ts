import { once } from 'node:events';
import { Log, request, Route } from 'phenomine';
import { bootWith, serveWith } from '../../support/http.js';

test('production writes JSON with the id of the request', async () => {
  const env = { APP_ENV: 'production', APP_URL: 'https://a.test', LOG_REQUESTS: 'true' };
  const { app, text } = await serveWith(
    () =>
      void Route.get('/', () => {
        Log.warn({ order: 1 }, 'late');
        return request().id;
      }),
    { env },
  );
  const requestId = await text('/?token=secret');
  await app.close();
  expect(app.logs.map((line) => JSON.parse(line))).toMatchObject([
    { level: 40, msg: 'late', order: 1, requestId },
    { level: 30, msg: expect.stringMatching(/^GET \/ 200 [\d.]+ ms$/), requestId },
  ]);
});

test('a request whose connection closes before its answer is logged as 499', async () => {
  const client = new AbortController();
  const leave = async () => {
    client.abort();
    await once(request().ctx.res, 'close');
  };
  const { app, origin } = await serveWith(() => void Route.get('/', leave), { env: { LOG_REQUESTS: 'true' } });
  await expect(fetch(origin, { signal: client.signal })).rejects.toThrow('aborted');
  await app.close();
  expect(app.logs).toEqual([expect.stringContaining('GET / 499 ')]);
});

test('development writes one readable line, whatever the text holds', async () => {
  const app = await bootWith(() => {
    Log.debug('below the level');
    Log.info({ name: 'a\nb' }, 'hello\n12:00:00 ERROR forged \u001b[31m');
  });
  expect(app.logs).toHaveLength(1);
  expect(app.logs[0].slice(9)).toBe(`${String.raw`INFO  hello\n12:00:00 ERROR forged \u001b[31m name="a\nb"`}\n`);
});
