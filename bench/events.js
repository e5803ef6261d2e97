// A dispatch to 3 listeners, against emittery's serial emit: `node bench/events.js`, after `npm install` here and in
// bench/. Both run inside an application.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Emittery from 'emittery';
import { Event } from '../dist/entry-points/events.js';
import { Application } from '../dist/index.js';

const ROUNDS = 15;
const BATCH = 1000;
/** Three has one pattern of each shape, which tells what the shapes cost from what their number does. */
const UNRELATED = [0, 3, 1000];
/** What "no slower" allows for noise. */
const CROWDED_TARGET = 0.9;

class UserCreated {}

let calls = 0;
let serial = 0;
const KINDS = { async: () => async () => void calls++, sync: () => () => void calls++ };

async function boot(unrelated) {
  const root = mkdtempSync(join(tmpdir(), 'phenomine-bench-'));
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(root, 'phenomine.config.js'), 'export default {};');
  const app = await Application.boot({ root, routes: false });
  rmSync(root, { recursive: true });
  for (let n = 0; n < unrelated; n++) {
    for (const key of [n % 2 ? `other.thing${n}` : class {}, [`other${n}.*`, `*.other${n}`, `user.*.other${n}`][n % 3]])
      Event.listen(key, KINDS.sync());
  }
  return app;
}

const CASES = {
  name: { key: 'user.created', send: () => Event.dispatch('user.created', { id: 1 }) },
  class: { key: UserCreated, send: () => Event.dispatch(new UserCreated()) },
  // The worst case, which has no target: nothing that was remembered from an earlier dispatch helps.
  'a new name each time': { key: 'user.*', send: () => Event.dispatch(`user.${serial++}`, { id: 1 }) },
};

function emitteryWith(makeListener) {
  const emitter = new Emittery();
  for (let n = 0; n < 3; n++) emitter.on('user.created', makeListener());
  return () => emitter.emitSerial('user.created', { id: 1 });
}

// For scale, and first: once an application has booted, no promise in the process is this cheap.
const bareRates = [];
for (let round = 0; round < ROUNDS; round++) bareRates.push(await rate(emitteryWith(KINDS.async)));

const subjects = [];
for (const [listeners, makeListener] of Object.entries(KINDS)) {
  const emit = emitteryWith(makeListener);
  subjects.push({ listeners, event: 'emittery', unrelated: 0, app: await boot(0), send: emit, rates: [] });
  for (const [event, { key, send }] of Object.entries(CASES)) {
    for (const unrelated of UNRELATED) {
      const app = await boot(unrelated);
      for (let n = 0; n < 3; n++) Event.listen(key, makeListener());
      subjects.push({ listeners, event, unrelated, app, send, rates: [] });
    }
  }
}

/** Dispatches per second. */
async function rate(send) {
  const started = performance.now();
  let count = 0;
  for (calls = 0; performance.now() - started < 100; count += BATCH) for (let n = 0; n < BATCH; n++) await send();
  if (calls !== 3 * count) throw new Error(`${count} events made ${calls} calls.`);
  return (count / (performance.now() - started)) * 1000;
}

for (let round = 0; round < ROUNDS; round++)
  for (const { app, send, rates } of subjects) rates.push(await app.run(() => rate(send)));

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
const rows = subjects.map(({ listeners, event, unrelated, rates }) => {
  const against = (other) => {
    const base = subjects.find((subject) => subject.listeners === listeners && subject.event === other);
    return Number(median(rates.map((each, round) => each / base.rates[round])).toFixed(2));
  };
  return {
    listeners,
    event,
    'unrelated listeners, and patterns': unrelated,
    ns: Math.round(1e9 / median(rates)),
    'rate against emittery': against('emittery'),
    'against none unrelated': against(event),
  };
});
console.table(rows);
console.log(
  `emittery with async listeners, in a process with no application: ${Math.round(1e9 / median(bareRates))} ns`,
);

const met = rows
  .filter(({ event }) => event === 'name' || event === 'class')
  .every((row) => row['rate against emittery'] >= 1 && row['against none unrelated'] >= CROWDED_TARGET);
console.log(
  `Target: a name or a class at emittery's rate, and ${CROWDED_TARGET} of it kept among unrelated listeners. ${met ? 'Met' : 'Missed'}.`,
);
process.exitCode = met ? 0 : 1;
