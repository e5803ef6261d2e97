// The starter, deployed as docs/deployment.md says: its variables, its nginx configuration and its units' commands.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { Crypto } from 'phenomine/crypto';
import { checkout, cli, launch, linkPackages, makeApp, startCli, tempFolder } from '../../support/apps.js';
import { createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { holdSocket } from '../../support/inherited-socket.js';
import { describeNginx, startNginx } from '../../support/nginx.js';
import { describeRedis, ownRedis } from '../../support/redis.js';
import { startSmtp } from '../../support/smtp.js';
import { until } from '../../support/waiting.js';

const page = readFileSync(join(checkout, 'docs/deployment.md'), 'utf8');
const printed = (file) => new RegExp(`^# /\\S*/${file}\\n(.*?)^\`\`\``, 'ms').exec(page)[1];
const argumentsOf = (unit) => /^ExecStart=node (.*)/m.exec(printed(unit))[1].split(' ');

const MIGRATION_LOCK = '8099835454816086382';
const PASSWORD = 'a long enough password';

let env, database, smtp, send, nodes;

function startServer(node) {
  node.server = node.socket.start(argumentsOf('shop@.service'), { cwd: node.cwd, env });
  return node.server;
}

async function startWorker(node) {
  node.worker = launch(process.execPath, argumentsOf('shop-worker.service'), { cwd: node.cwd, env });
  await node.worker.waitFor(/Working on/);
}

async function stop({ child, done }) {
  child.kill('SIGTERM');
  const { status, stdout, stderr } = await done;
  const complaints = stdout.split('\n').filter((line) => /"level":("(warn|error|fatal)"|[456]0)/.test(line));
  expect({ status, stderr, complaints }).toEqual({ status: 0, stderr: '', complaints: [] });
}

/** Repeats a request until each node has answered it, and gives all the answers. */
async function onBoth(request) {
  const answers = [];
  while (!nodes.every(({ address }) => answers.some(({ node }) => node === address))) {
    if (answers.length === 20) throw new Error(`One node never answered: ${JSON.stringify(answers.at(-1))}`);
    answers.push(await request());
  }
  return answers;
}

const sorted = (texts: string[]) => texts.toSorted();
const distinct = (answers, pick) => [...new Set(answers.map(pick))];
const statuses = (answers) => distinct(answers, ({ status }) => status);

/** Keeps its cookie, as a browser does, but asks for JSON errors, so that a redirect means success. */
function visitor(cookie = '') {
  const visit = async (method, path, fields?) => {
    const body = fields instanceof FormData ? fields : fields && new URLSearchParams(fields);
    const headers = { cookie: visit.cookie, accept: 'application/json', origin: env.APP_URL };
    const answer = await send(method, path, { headers, body });
    visit.cookie = answer.headers['set-cookie']?.[0].split(';')[0] ?? visit.cookie;
    return answer;
  };
  visit.cookie = cookie;
  return visit;
}

async function register(name) {
  const visit = visitor();
  const answer = await visit('POST', '/register', { name, email: `${name}@example.test`, password: PASSWORD });
  expect(answer.status).toBe(303);
  return visit;
}

const product = (name, stock = '50') => ({ name, price: '5', stock });
const pathOf = ({ headers }) => new URL(headers.location, env.APP_URL).pathname;
const mailedAbout = () => smtp.received.map(({ subject }) => subject.replace(' is sold out', '')).sort();

async function deploy() {
  const source = makeApp();
  for (const path of [
    'app',
    'config',
    'db/migrations',
    'db/schema.ts',
    'public',
    'resources',
    'routes',
    'phenomine.config.ts',
  ])
    cpSync(join(checkout, path), join(source, path), { recursive: true });
  const built = cli(source, ['build']);
  [database, smtp] = await Promise.all([createDatabase('pgsql'), startSmtp({ disabledCommands: ['STARTTLS'] })]);
  env = {
    ...Object.fromEntries([...printed('env').matchAll(/^(\w+)=(.*)/gm)].map(([, name, value]) => [name, value])),
    ...ownRedis().env,
    ...smtp.env,
    APP_KEY: Crypto.generateEncodedKey(),
    DATABASE_URL: database.url,
    IMAGE_FOLDER: tempFolder(),
  };
  expect(await built).toMatchObject({ status: 0 });

  // Each has a folder of its own, as on a machine of its own.
  nodes = [holdSocket(), holdSocket()].map((socket) => {
    const cwd = tempFolder();
    for (const path of ['build', 'package.json']) cpSync(join(source, path), join(cwd, path), { recursive: true });
    linkPackages(cwd, ['pg', 'ioredis', 'bullmq']);
    return { cwd, socket, address: `127.0.0.1:${socket.port}` };
  });
  send = await startNginx('shop.example.com', ({ port, folder }) =>
    printed('shop.conf')
      .replace(/127\.0\.0\.1:300([12])\b/g, (_, number) => nodes[number - 1].address)
      .replace('listen 443', `listen 127.0.0.1:${port}`)
      .replaceAll('/etc/ssl/shop', folder),
  );
}

// Each test goes on from the one before it.
function declareTests() {
  beforeAll(deploy);

  test('both migrate at once, and each migration runs once', async () => {
    // Holding the lock until both want it makes sure that they overlap.
    const holder = new pg.Client(database.url);
    await holder.connect();
    await holder.query(`select pg_advisory_lock(${MIGRATION_LOCK})`);
    const runs = nodes.map(({ cwd }) => startCli(cwd, ['migrate'], env));
    await Promise.all(runs.map((run) => run.waitFor(/Waiting for another process/))).finally(() => holder.end());

    const results = await Promise.all(runs.map(({ done }) => done));
    expect(results).toMatchObject([{ status: 0 }, { status: 0 }]);
    expect(results.filter(({ stdout }) => stdout.includes('create_products_table'))).toHaveLength(1);
    await Promise.all(nodes.map((node) => startServer(node).waitFor(/Listening/)));
  });

  test('a login holds on both nodes, and a logout ends it on both', async () => {
    const ada = await register('ada');
    expect(statuses(await onBoth(() => ada('GET', '/products/create')))).toEqual([200]);
    // A session that lived in the cookie would survive in a copy.
    const { cookie } = ada;
    await ada('POST', '/logout');
    expect(statuses(await onBoth(() => visitor(cookie)('GET', '/products/create')))).toEqual([401]);
  });

  test('wrong passwords are counted across the nodes', async () => {
    const guess = () => visitor()('POST', '/login', { email: 'ada@example.test', password: 'wrong' });
    const allowed = [];
    while (allowed.length < 5) allowed.push(await guess());
    const refused = await onBoth(guess);
    expect([statuses(allowed), statuses(refused)]).toEqual([[422], [429]]);
    const remaining = [...allowed, ...refused].map(({ headers }) => Number(headers['x-ratelimit-remaining']));
    expect(remaining).toEqual(remaining.map((_, index) => 29 - index));
  });

  test('a picture sent to one node is served by both', async () => {
    const form = new FormData();
    for (const [name, value] of Object.entries(product('Poster'))) form.set(name, value);
    // Above nginx's default limit.
    const picture = Buffer.concat([Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'), Buffer.alloc(1_500_000)]);
    form.set('image', new Blob([picture]), 'poster.png');
    const bea = await register('bea');
    const path = pathOf(await bea('POST', '/products', form));
    const answers = await onBoth(() => bea('GET', `${path}/image`));
    expect(distinct(answers, ({ headers }) => Number(headers['content-length']))).toEqual([picture.length]);
  });

  test("each node's worker sends the mail that either node queued", async () => {
    const cy = await register('cy');
    const names = [];
    for (const node of nodes) {
      const paths = new Map();
      // Apart from the updates, or the nodes would take turns and one would get them all.
      for (const name of Array.from({ length: 20 }, (_, index) => `Vase ${names.length}-${index}`))
        paths.set(name, pathOf(await cy('POST', '/products', product(name))));
      const unsold = paths.entries();
      await onBoth(() => {
        const [name, path] = unsold.next().value;
        names.push(name);
        return cy('PUT', path, product(name, '0'));
      });
      await startWorker(node);
      await until(() => smtp.received.length >= names.length);
      if (node === nodes[0]) await stop(node.worker);
    }
    expect(mailedAbout()).toEqual(sorted(names));
  });

  test('restarting one at a time under load fails no request, and loses or doubles no write', async () => {
    const [{ cookie }] = await Promise.all([register('di'), startWorker(nodes[0])]);
    smtp.reset();
    const [answers, added, soldOut] = [[], [], []];
    const ask = async (expected, ...request) => {
      const answer = await visitor(cookie)(...request);
      answers.push({ method: request[0], node: answer.node });
      expect(answer).toMatchObject({ status: expected });
      return answer;
    };
    const trade = async (name, sellsOut) => {
      const path = pathOf(await ask(303, 'POST', '/products', product(name)));
      added.push(name);
      expect((await ask(200, 'GET', path)).text).toContain(name);
      if (!sellsOut) return;
      await ask(303, 'PUT', path, product(name, '0'));
      soldOut.push(name);
    };

    // Clients arrive whether or not earlier ones have their answers, so some come at every stage of a restart.
    const [running, failures] = [new Set(), []];
    let count = 0;
    const arrivals = setInterval(() => {
      if (running.size >= 64) return;
      const client = trade(`Mug ${++count}.`, count % 20 === 0).catch((error) => failures.push(error));
      running.add(client);
      void client.then(() => running.delete(client));
    }, 15);
    const takesWrites = ({ address }) => {
      const from = answers.length;
      const writes = () => answers.slice(from).filter(({ method, node }) => method === 'POST' && node === address);
      return until(() => writes().length >= 20 || failures.length > 0);
    };
    try {
      await Promise.all(nodes.map((node) => takesWrites(node)));
      for (const node of nodes) {
        await Promise.all([
          stop(node.worker).then(() => startWorker(node)),
          stop(node.server)
            .then(() => startServer(node).waitFor(/Listening/))
            .then(() => takesWrites(node)),
        ]);
      }
    } finally {
      clearInterval(arrivals);
      await Promise.all(running);
      expect(failures).toEqual([]);
    }

    // nginx lists two nodes for a request that it had to repeat.
    expect(new Set(answers.map(({ node }) => node))).toEqual(new Set(nodes.map(({ address }) => address)));
    await until(() => smtp.received.length >= soldOut.length);
    await Promise.all(nodes.flatMap(({ server, worker }) => [stop(server), stop(worker)]));
    const rows = await directSql(database, `select name, stock from products where name like 'Mug %'`);
    const namesOf = (some) => some.map(({ name }) => name).sort();
    expect(namesOf(rows)).toEqual(sorted(added));
    expect(namesOf(rows.filter(({ stock }) => stock === 0))).toEqual(sorted(soldOut));
    expect(mailedAbout()).toEqual(sorted(soldOut));
  }, 180_000);
}

describeNginx('two nodes behind nginx', () => {
  describeRedis('with Redis', () => describeEngines(declareTests, ['pgsql']));
});
