import { createServer } from 'node:net';
import { runInThisContext } from 'node:vm';
import { HttpClient } from 'phenomine';
import { checkout, defer, launch } from '../../support/apps.js';
import { failureOf, service } from './fixture.js';

const http = new HttpClient({ retries: 0 });

describe('headers', () => {
  // Those that the Fetch standard forbids, and those that it fills in.
  const GIVEN = {
    'accept-charset': 'utf-8',
    'accept-encoding': 'gzip',
    'accept-language': 'nb',
    'access-control-request-method': 'GET',
    'cache-control': 'max-age=5',
    connection: 'close',
    cookie: 'a=1',
    date: 'Sat, 14 Mar 2026 09:30:00 GMT',
    dnt: '1',
    host: 'shop.example.test',
    'if-none-match': '"a"',
    origin: 'https://example.test',
    range: 'bytes=0-1',
    referer: 'https://example.test/a',
    'sec-fetch-mode': 'navigate',
    'sec-fetch-site': 'none',
    te: 'trailers',
    'user-agent': 'shop',
    via: '1.1 edge',
    'x-http-method-override': 'TRACE',
  };

  test.each(['get', 'post'])('of a %s arrive as they were given', async (verb) => {
    const { origin, seen } = await service();
    await http[verb](origin, { headers: GIVEN });
    expect(seen[0].headers).toMatchObject(GIVEN);
  });

  test("Host arrives with a process's first request", async () => {
    const { origin, seen } = await service();
    const program = `import { HttpClient } from 'phenomine';
      await new HttpClient().get('${origin}', { headers: { Host: 'shop.example.test' } });`;
    const { stderr } = await launch(process.execPath, ['--input-type=module', '-e', program], { cwd: checkout }).done;
    expect([stderr, seen[0]?.headers.host]).toEqual(['', 'shop.example.test']);
  });

  test('Host goes along to the same origin, and to no other', async () => {
    const other = await service();
    const { origin, seen } = await service((response, _, count) =>
      response.writeHead(302, { location: count === 1 ? '/next' : other.origin }).end(),
    );
    await http.get(origin, { headers: { Host: 'shop.example.test' } });
    const hosts = [...seen, ...other.seen].map(({ headers }) => headers.host);
    expect(hosts).toEqual(['shop.example.test', 'shop.example.test', new URL(other.origin).host]);
  });

  test.each([
    ['Expect', '100-continue'],
    ['Upgrade', 'websocket'],
    ['Keep-Alive', 'timeout=5'],
    ['Connection', 'upgrade'],
  ])('%s: %s is refused by name', async (name, value) => {
    const { origin, seen } = await service();
    const error = await failureOf(http.get(origin, { headers: { [name]: value } }));
    expect([error.code, error.message, seen]).toEqual(['E_HTTP_REQUEST', expect.stringContaining(name), []]);
  });
});

describe("undici's own limits, here made short, do not end a call", () => {
  const global = runInThisContext('Response; globalThis');
  const key = [2, 1].map((version) => Symbol.for(`undici.globalDispatcher.${version}`)).find((each) => global[each]);
  const usual = global[key];
  const impatient = new usual.constructor({ headersTimeout: 1, bodyTimeout: 1, connect: { timeout: 1 } });
  const patient = http.with({ timeout: 600_000 });

  beforeAll(() => {
    global[key] = impatient;
  });
  afterAll(() => {
    global[key] = usual;
    return impatient.destroy();
  });

  test.concurrent.each([
    ['UND_ERR_HEADERS_TIMEOUT', () => {}],
    ['UND_ERR_BODY_TIMEOUT', (response) => response.write(' ')],
  ])('with %s', async (code, begin) => {
    const waiting = [];
    const { promise: arrival, resolve: arrived } = Promise.withResolvers();
    const { origin } = await service((response) => {
      begin(response);
      arrived(waiting.push(response));
    });
    const calling = patient.get(origin);
    await arrival;
    // Once a request that began later has met the limit, this one would have too.
    let later;
    while (later?.cause.code !== code) later = await failureOf(fetch(origin).then((response) => response.text()));
    waiting[0].end('late');
    expect((await calling).text().trim()).toBe('late');
  });

  test.concurrent('while it connects', async () => {
    const caller = new AbortController();
    const sockets = [];
    // It never begins the TLS handshake.
    const server = createServer((socket) => {
      if (sockets.push(socket.on('error', () => {})) === 2) caller.abort('It connected again.');
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    defer(() => {
      for (const socket of sockets) socket.destroy();
      server.close();
    });
    const calling = patient.post(`https://127.0.0.1:${server.address().port}`, { signal: caller.signal });
    expect(await failureOf(calling)).toBe('It connected again.');
  });
});
