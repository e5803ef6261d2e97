// Sends a million mixed requests to a built application, and fails if its memory grows after the first fifth.
// Another count can be given as the argument.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const STEPS = 10;
const STEP = Math.ceil(Number(process.argv[2] ?? 1_000_000) / STEPS);
assert.ok(STEP > 0, 'Usage: node bench/memory.js [requests]');
const CLIENTS = 32;
const GROWTH_MB = { heapMB: 2, rssMB: 25 };

const FILES = {
  'package.json': '{ "type": "module" }',
  'phenomine.config.ts': 'export default {};',
  'resources/views/page.njk': '<h1>{{ name }}</h1>{% for n in [1, 2, 3] %}<p>{{ n }}</p>{% endfor %}',
  'app/controllers/mix-controller.ts': `
import { Get, Post, Session, view } from 'phenomine';
import { FormRequest, IsEmail, Min } from 'phenomine/validation';

class SignUp extends FormRequest {
  @IsEmail() email!: string;
  @Min(18) age!: number;
}

export class MixController {
  @Get('/items/{id}') item(id: number) { return { id }; }
  @Post('/sign-up') signUp(form: SignUp) { return form.validated(); }
  @Get('/pages/{name}') page(name: string) { return view('page', { name }); }
  @Get('/visits/{id}') visit(id: number, session: Session) { session.put('last', id); return 'noted'; }
  @Get('/bugs/{id}') bug(id: number) { throw new Error('bug ' + id); }
  @Get('/memory') memory() { gc(); gc(); return process.memoryUsage(); }
}`,
};

// No two requests are alike, so that anything kept by URL or by value shows.
const MIX = [
  (n) => [200, `/items/${n}`],
  (n) => [200, '/sign-up', JSON.stringify({ email: `user${n}@example.com`, age: 18 + n })],
  (n) => [404, `/missing/${n}`],
  (n) => [200, `/pages/page-${n}`],
  (n) => [200, `/visits/${n}`],
  (n) => [500, `/bugs/${n}`],
];

const agent = new Agent({ keepAlive: true });

async function send(port, [status, path, body], close = false) {
  const headers = { ...(body && { 'content-type': 'application/json' }), ...(close && { connection: 'close' }) };
  const outgoing = request({ host: '127.0.0.1', port, path, method: body ? 'POST' : 'GET', headers, agent });
  const [answer] = await once(outgoing.end(body), 'response');
  let text = '';
  await once(
    answer.on('data', (chunk) => {
      text += chunk;
    }),
    'end',
  );
  assert.equal(answer.statusCode, status, path);
  return text;
}

async function measure(port) {
  const rows = [];
  let sent = 0;
  for (let requests = STEP; requests <= STEP * STEPS; requests += STEP) {
    const client = async () => {
      // Now and then a connection is replaced, so that anything kept by socket shows.
      while (sent < requests) {
        const n = sent;
        sent++;
        await send(port, MIX[n % MIX.length](n), n % 97 === 0);
      }
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    const { heapUsed, rss } = JSON.parse(await send(port, [200, '/memory']));
    rows.push({ requests, heapMB: Number((heapUsed / 1e6).toFixed(2)), rssMB: Math.round(rss / 1e6) });
    console.log(rows.at(-1));
  }
  return rows;
}

const checkout = dirname(import.meta.dirname);
const bin = join(checkout, 'bin/phenomine.js');
const root = mkdtempSync(join(tmpdir(), 'phenomine-'));
let server;
try {
  for (const [path, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(checkout, join(root, 'node_modules/phenomine'));
  const env = { ...process.env, WORKERS: '', APP_URL: 'https://bench.test' };
  for (const command of ['key:generate', 'build']) execFileSync(process.execPath, [bin, command], { cwd: root, env });
  const args = ['--expose-gc', bin, 'start', '-p', '0', '--host', '127.0.0.1'];
  server = spawn(process.execPath, args, { cwd: root, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const [firstLine] = await once(server.stdout, 'data');
  const rows = await measure(/127\.0\.0\.1:(\d+)/.exec(firstLine)[1]);
  const flat = Object.entries(GROWTH_MB).every(([key, most]) => rows.at(-1)[key] - rows[1][key] <= most);
  console.log(flat ? 'Memory is flat.' : 'Memory grew.');
  process.exitCode = flat ? 0 : 1;
} finally {
  agent.destroy();
  server?.kill();
  rmSync(root, { recursive: true });
}
