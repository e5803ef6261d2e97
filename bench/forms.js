// What parsing a percent-encoded form costs, against URLSearchParams on the same bytes: `node bench/forms.js`, after
// `npm install`. Both run in middleware once the body has arrived, so the network is left out.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Application, request, Route } from '../dist/index.js';

const ROUNDS = 40;
const SIZE = 990_000;

const filled = (text, size) => {
  const unit = String(new URLSearchParams({ a: text })).slice(2);
  return unit.repeat(Math.floor(size / unit.length));
};
const fields = (count, text) =>
  Array.from({ length: count }, (_, index) => `field${index}=${filled(text, SIZE / count - 10)}`).join('&');

const FORMS = {
  'one field, all escapes': fields(1, '日本語'),
  'one field, prose': fields(1, 'Grüße aus Köln, und bis bald! '),
  'one field, no escapes': fields(1, 'abc'),
  '1,000 fields, all escapes': fields(1000, '日本語'),
  '1,000 fields, prose': fields(1000, 'Grüße aus Köln, und bis bald! '),
};

const CONTENDERS = {
  phenomine: () => request().readBody(),
  URLSearchParams: (bytes) => Object.fromEntries(new URLSearchParams(bytes.toString())),
};

const root = mkdtempSync(join(tmpdir(), 'phenomine-forms-'));
writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
writeFileSync(join(root, 'phenomine.config.js'), 'export default { providers: [class { boot = declare }] };');
globalThis.declare = () => {
  Route.post('/{contender}', () => null).middleware(async (ctx) => {
    const bytes = await request().rawBody();
    const start = performance.now();
    await CONTENDERS[ctx.params.contender](bytes);
    ctx.body = { time: performance.now() - start };
  });
};
const app = await Application.boot({ root, logTo: { write() {} } });
const origin = await app.listen({ port: 0, host: '127.0.0.1' });
const headers = { 'content-type': 'application/x-www-form-urlencoded' };

const table = {};
for (const [shape, body] of Object.entries(FORMS)) {
  const best = {};
  table[shape] = best;
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of Object.keys(CONTENDERS)) {
      const { time } = await (await fetch(`${origin}/${name}`, { method: 'POST', headers, body })).json();
      best[name] = Math.min(best[name] ?? Infinity, Number(time.toFixed(2)));
    }
  }
}
console.log(`Milliseconds for ${SIZE / 1000} KB, the best of ${ROUNDS}`);
console.table(table);
await app.close();
rmSync(root, { recursive: true });
