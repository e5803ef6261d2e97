import { once } from 'node:events';
import { createReadStream, openAsBlob, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import etag from '@koa/etag';
import compress from 'koa-compress';
import { abort, ErrorHandler, request, response, Route, session } from 'phenomine';
import { Crypto } from 'phenomine/crypto';
import { serveActions, serveUpstream } from '../../support/actions.js';
import { makeApp, startCli, tempFolder } from '../../support/apps.js';
import { client, serveWith } from '../../support/http.js';
import { freePort } from '../../support/ports.js';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { until } from '../../support/waiting.js';

const folder = tempFolder();
const LARGE = join(folder, 'large.bin');
writeFileSync(LARGE, Buffer.alloc(16 * 1024 * 1024));

const GZIP = { 'accept-encoding': 'gzip' };
const missing = () => createReadStream(join(folder, 'nope'));
const broken = () => new ReadableStream({ start: (controller) => controller.error(new Error('nope')) });
/** Holds the answer back until a file that was opened after the action's has failed. */
const linger = async (_, next) => {
  await next();
  await once(missing(), 'error');
  await setImmediate();
};

/** A stream of another library: it has the methods, but is no instance of Node's class. */
function foreign(stream) {
  const methods = ['pipe', 'on', 'pause', 'resume', 'destroy'].map((name) => [name, stream[name].bind(stream)]);
  return Object.assign(Object.create({}), Object.fromEntries(methods));
}

const FAILING = {
  'a download': () => response().download(missing(), 'a.txt'),
  'a download that waits to be returned': async () => {
    const stream = missing();
    const answer = response().download(stream, 'a.txt');
    await until(() => stream.closed);
    return answer;
  },
  'a returned stream': missing,
  'ctx.body': async () => {
    const stream = missing();
    request().ctx.body = stream;
    await until(() => stream.closed);
  },
  "another library's stream": () => foreign(missing()),
  'a stream that is destroyed without an error': () => new PassThrough().destroy(),
  'a stream of objects': () => Readable.from([{ id: 1 }]),
  'a web stream': broken,
  'a Response': () => new Response(broken(), { headers: { 'content-length': '5', etag: '"a"' } }),
  'a Response that has been read': async () => {
    const used = new Response('a');
    await used.text();
    return used;
  },
  'a Blob of a file that has gone': async () => {
    writeFileSync(join(folder, 'gone'), 'a');
    const blob = await openAsBlob(join(folder, 'gone'));
    rmSync(join(folder, 'gone'));
    return blob;
  },
};

async function expectOne500(site, action, method = 'GET') {
  const { status, headers, json } = await site.answer(action, GZIP, method);
  expect([status, headers['content-type'], headers['content-disposition'], headers.etag]).toEqual([
    500,
    expect.stringContaining('problem+json'),
    undefined,
    undefined,
  ]);
  // By the end of another request, a second line would be there.
  await site.get('/_phenomine/health');
  expect(site.failures()).toEqual([expect.stringContaining(json?.requestId.slice(0, 8) ?? 'HEAD / failed')]);
}

describe.each([
  ['no middleware', []],
  ['middleware that waits', [linger]],
  ['compression', [linger, compress({ filter: () => true }), linger]],
  ['@koa/etag', [etag()]],
])('behind %s, a failure before the first byte is a 500 that is logged once', (_, global) => {
  let site;
  beforeAll(async () => {
    site = await serveActions({ global });
  });
  test.each(Object.entries(FAILING))('for %s', (_, action) => expectOne500(site, action));
  test('for HEAD', () => expectOne500(site, missing, 'HEAD'));
});

describeRedis('with a Redis session', () => {
  const env = { ...ownRedis().env, SESSION_DRIVER: 'redis', APP_KEY: Crypto.generateEncodedKey() };

  test('a real process answers 500, and goes on', async () => {
    const root = makeApp({
      'routes/web.ts': `
        import { createReadStream } from 'node:fs';
        import { response, Route, session } from 'phenomine';
        Route.get('/', () => {
          session().put('a', 1);
          return response().download(createReadStream('nope'), 'a.txt');
        });`,
    });
    await startCli(root, ['build']).done;
    const port = await freePort();
    const server = startCli(root, ['start', '--port', String(port)], { ...env, APP_URL: 'http://shop.test' });
    await server.waitFor(/Listening/);
    const { status } = client(`http://127.0.0.1:${port}`);
    expect([await status('/'), await status('/')]).toEqual([500, 500]);
    server.child.kill();
    const { status: exit, stdout } = await server.done;
    expect([exit, stdout.match(/GET \/ failed/g).length]).toEqual([0, 2]);
  });

  test('the error that carries its cookie stays private', async () => {
    const site = await serveActions({ env });
    const { headers } = await site.answer(() => session().put('a', 1) ?? missing());
    expect([headers['set-cookie'].length, headers['cache-control']]).toEqual([1, 'private, no-cache']);
  });
});

describe('a stream that is not sent', () => {
  let site;
  beforeAll(async () => {
    site = await serveActions({ global: [linger] });
  });

  const replacedBy = (other) => (stream) => {
    request().ctx.body = stream;
    return other();
  };
  const WAYS = [
    ['replaced by text', replacedBy(() => 'other'), 200],
    ['replaced by data', replacedBy(() => ({})), 200],
    ['replaced by another stream', replacedBy(() => Readable.from(['other'])), 200],
    ['in a response that is not returned', (stream) => response().download(stream) && 'other', 200],
    ['under 204', (stream) => response().download(stream).status(204), 204],
    ['under 304', (stream) => response().download(stream).header('ETag', '"a"'), 304],
  ];
  const CACHED = { 'if-none-match': '"a"' };

  test.each([...WAYS, ['overtaken by an error', replacedBy(() => abort(403)), 403]])(
    'is closed when %s',
    async (_, way, status) => {
      const stream = createReadStream(LARGE);
      expect((await site.answer(() => way(stream), CACHED)).status).toBe(status);
      await until(() => stream.closed);
      expect(site.failures()).toEqual([]);
    },
  );

  test.each(WAYS)('has its failure logged when %s', async (_, way, status) => {
    expect((await site.answer(() => way(missing()), CACHED)).status).toBe(status);
    await until(() => site.failures().length > 0);
    expect(site.failures()).toEqual([expect.stringContaining('ENOENT')]);
  });

  test('is closed after HEAD, as a web stream is', async () => {
    const stream = createReadStream(LARGE);
    let cancelled = false;
    const endless = () =>
      new ReadableStream({
        pull: (to) => to.enqueue('a'),
        cancel: () => {
          cancelled = true;
        },
      });
    for (const action of [() => stream, endless]) expect((await site.answer(action, {}, 'HEAD')).status).toBe(200);
    await until(() => stream.closed && cancelled);
  });

  test('is closed when its client has left, also one that waited behind another', async () => {
    const streams = [];
    const { promise: left, resolve: release } = Promise.withResolvers<void>();
    site.use(async () => {
      const index = streams.push(createReadStream(LARGE)) - 1;
      if (index === 2) await left;
      return streams[index];
    });
    const socket = connect(new URL(site.origin).port, '127.0.0.1');
    socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3));
    await once(socket, 'data');
    socket.resetAndDestroy();
    await until(() => streams[0].closed && streams[1].closed);
    release();
    await until(() => streams[2].closed);
    expect(site.failures()).toEqual([]);
  });
});

test("the application's handler answers for a stream, and a stream of its own may fail too", async () => {
  class Handler extends ErrorHandler {
    render(_, ctx) {
      return ctx.path === '/twice' ? response().download(missing()) : abort(404);
    }
  }
  const { get, app } = await serveWith((app) => {
    app.container.bind(ErrorHandler, Handler);
    Route.get('/{any}', missing);
  });
  expect([(await get('/once')).status, app.logs]).toEqual([404, []]);
  expect(await get('/twice')).toMatchObject({ status: 500, text: 'Internal Server Error' });
});

describe.each([
  ['plainly', []],
  ['behind compression', [compress({ filter: () => true, gzip: { flush: 2 } })]],
])('a stream that breaks off %s', (_, global) => {
  let site, upstream, sending;
  beforeAll(async () => {
    site = await serveActions({ global });
    upstream = await serveUpstream((_, res) => {
      sending = res;
      res.write('part');
    });
  });
  const incoming = () => new Promise((resolve, reject) => get(upstream, resolve).on('error', reject));
  const RELAYS = [
    ['fetch()', () => fetch(upstream)],
    ["Node's client", incoming],
    ["the action's own pipeline", async () => pipeline(await incoming(), request().ctx.res)],
  ];

  test.each(RELAYS)('breaks the connection and is logged once, when relayed by %s', async (_, action) => {
    const answer = await site.open(action, GZIP);
    sending.socket.resetAndDestroy();
    await expect(text(answer)).rejects.toThrow('aborted');
    await until(() => site.failures().length > 0);
    await site.get('/_phenomine/health');
    expect(site.failures()).toHaveLength(1);
  });

  test("is logged when the upstream closes while the action's own loop relays it", async () => {
    const answer = await site.open(async () => {
      const { res } = request().ctx;
      for await (const chunk of await incoming()) res.write(chunk);
    }, GZIP);
    sending.socket.destroy();
    await expect(text(answer)).rejects.toThrow('aborted');
    await until(() => site.failures().length > 0, 5000);
    expect(site.failures()).toEqual([expect.stringContaining('Error: aborted')]);
  });

  test.each(RELAYS)('is not logged, and hangs up on the upstream, when the client of %s leaves', async (_, action) => {
    for (const leave of ['resetAndDestroy', 'destroy']) {
      (await site.open(action, GZIP)).socket[leave]();
      await once(sending, 'close');
      await site.get('/_phenomine/health');
      expect(site.failures()).toEqual([]);
    }
  });
});

test.each([2, 9])('a stream of 4 bytes that is announced as %i does not pass for whole', async (length) => {
  const site = await serveActions();
  const action = () =>
    response()
      .download(Readable.from(['a', 'bcd']))
      .header('Content-Length', length);
  await expect(site.answer(action)).rejects.toThrow(/aborted|hang up/);
  expect(site.failures()).toEqual([expect.stringContaining('content-length')]);
});

test('a stream is read no faster than its client reads', async () => {
  const site = await serveActions();
  const stream = createReadStream(LARGE);
  const answer = await site.open(() => stream);
  await until(() => stream.isPaused() && stream.readableLength > 0);
  expect(stream.bytesRead).toBeLessThan(16 * 1024 * 1024);
  expect((await text(answer)).length).toBe(16 * 1024 * 1024);
});

describe.each([
  ['plainly', []],
  ['behind compression', [compress()]],
])('an event stream, sent %s,', (_, global) => {
  const TYPE = 'text/event-stream';
  const WAYS = {
    'a stream': (events) => Object.assign(request().ctx, { type: TYPE }) && events,
    'a body that is typed later': (events) => void Object.assign(request().ctx, { body: events, type: TYPE }),
    'a Response': (events) => new Response(Readable.toWeb(events), { headers: { 'content-type': TYPE } }),
  };

  test.each(Object.entries(WAYS))(
    'as %s, sends its headers and each event at once, and ends at shutdown',
    async (_, way) => {
      const site = await serveActions({ global });
      const events = new PassThrough();
      const answer = await site.open(() => way(events), GZIP);
      expect(answer.headers).toMatchObject({ 'cache-control': 'no-cache, no-transform', 'x-accel-buffering': 'no' });
      events.write('data: 1\n\n');
      expect(String((await once(answer, 'data'))[0])).toBe('data: 1\n\n');
      await Promise.all([site.app.close(), once(answer, 'end')]);
      await until(() => events.destroyed);
      expect(site.app.logs).toEqual([]);
    },
  );
});

test('shutdown ends an event stream that the action writes itself, and lets one that answers a POST finish', async () => {
  const site = await serveActions();
  const responses = [];
  const action = () => {
    const { res } = Object.assign(request().ctx, { respond: false });
    responses.push(res);
    res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
  };
  const subscription = await site.open(action);
  const command = await site.open(action, {}, 'POST');
  const closing = site.app.close();
  expect(await text(subscription)).toBe('data: 1\n\n');
  for (const res of responses) res.write('data: 2\n\n');
  responses[1].end();
  expect(await text(command)).toBe('data: 1\n\ndata: 2\n\n');
  await closing;
  expect(site.app.logs).toEqual([]);
});

test('shutdown lets an event stream that has a length finish', async () => {
  const site = await serveActions();
  const events = new PassThrough();
  const typed = () => response().download(events).header('Content-Type', 'text/event-stream');
  const answer = await site.open(() => typed().header('Content-Length', 9));
  const subscription = await site.open(
    () => Object.assign(request().ctx, { type: 'text/event-stream' }) && new PassThrough(),
  );
  const closing = site.app.close();
  await text(subscription);
  events.end('data: 1\n\n');
  expect(await text(answer)).toBe('data: 1\n\n');
  await closing;
});
