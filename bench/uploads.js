// Sends 1 GiB uploads and endless bodies, each to a server process of its own, and fails if one peaks above 200 MB.
import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Application, request, Route, uploads } from '../dist/index.js';

const GiB = 2 ** 30;
const LIMIT_MB = 200;
const BLOCK = randomBytes(65536);
const TYPES = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  multipart: 'multipart/form-data; boundary=bench',
};
const OPENING = '--bench\r\nContent-Disposition: form-data; name="f"; filename="f.bin"\r\n\r\n';
const CLOSING = '\r\n--bench--\r\n';
const peakMB = () => Math.round((process.resourceUsage().maxRSS * 1024) / 1e6);

async function serve(root) {
  const keep = async (file) => String(statSync(join(root, await file.store('kept'))).size);
  globalThis.declare = () => {
    Route.post('/', () => 'in');
    Route.post('/buffered', () => keep(request().file('f'))).middleware(uploads({ limit: GiB }));
    Route.post('/streamed', async () => {
      let size;
      for await (const file of request().streamedFiles()) size = await keep(file);
      return size;
    }).middleware(uploads({ stream: true, limit: GiB }));
  };
  const app = await Application.boot({ root, logTo: { write() {} } });
  process.send({ origin: await app.listen({ port: 0, host: '127.0.0.1' }), idleMB: peakMB() });
  process.on('message', () => process.send(peakMB())).on('disconnect', () => process.exit());
}

/** Sends `size` bytes of content whatever the answer, until the server hangs up. */
async function send(origin, { path, format, framing, size }) {
  const [opening, closing] = format === 'multipart' ? [OPENING, CLOSING] : ['a', 'a'];
  const chunked = framing === 'chunked';
  const length = chunked ? 'Transfer-Encoding: chunked' : `Content-Length: ${opening.length + size + closing.length}`;
  const frame = (data) =>
    Buffer.concat(
      (chunked ? [`${data.length.toString(16)}\r\n`, data, '\r\n'] : [data]).map((each) => Buffer.from(each)),
    );
  const socket = connect(Number(new URL(origin).port), '127.0.0.1').on('error', () => {});
  const write = (data) => new Promise((resolve) => socket.write(data, () => setImmediate(resolve)));
  const started = performance.now();
  const answer = once(socket, 'data').then(([data]) => ({ text: String(data), ms: performance.now() - started }));

  await write(`POST ${path} HTTP/1.1\r\nHost: bench\r\nContent-Type: ${TYPES[format]}\r\n${length}\r\n\r\n`);
  await write(frame(opening));
  const block = frame(BLOCK);
  for (let sent = 0; sent < size && !socket.destroyed; sent += BLOCK.length) await write(block);
  const cutOffMs = socket.destroyed ? Math.round(performance.now() - started) : undefined;
  await write(Buffer.concat([frame(closing), frame('')]));
  const { text, ms } = await answer;
  socket.destroy();
  return { status: Number(text.slice(9, 12)), body: text.split('\r\n\r\n')[1], answerMs: Math.round(ms), cutOffMs };
}

async function measure(run) {
  const root = mkdtempSync(join(tmpdir(), 'phenomine-'));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  // JavaScript, as in a build. With TypeScript the development compiler would be measured too.
  writeFileSync(join(root, 'phenomine.config.js'), 'export default { providers: [class { boot() { declare(); } }] };');
  const server = fork(import.meta.filename, [root]);
  try {
    const [{ origin, idleMB }] = await once(server, 'message');
    const { body, ...result } = await send(origin, run);
    server.send('peak');
    const [peak] = await once(server, 'message');
    const right = run.path === '/' ? result.status === 413 && result.cutOffMs !== undefined : body === String(GiB);
    const { path, format, framing } = run;
    return { path, format, framing, ...result, idleMB, peakMB: peak, ok: right && peak < LIMIT_MB };
  } finally {
    server.kill();
    rmSync(root, { recursive: true });
  }
}

if (process.argv[2]) await serve(process.argv[2]);
else {
  const results = [];
  for (const path of ['/streamed', '/buffered'])
    results.push(await measure({ path, format: 'multipart', framing: 'declared', size: GiB }));
  for (const format of Object.keys(TYPES)) {
    for (const framing of ['declared', 'chunked'])
      results.push(await measure({ path: '/', format, framing, size: 4 * GiB }));
  }
  console.table(results);
  process.exitCode = results.every(({ ok }) => ok) ? 0 : 1;
}
