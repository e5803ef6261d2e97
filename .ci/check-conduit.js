// Fails unless examples/conduit gives every answer of RealWorld's OpenAPI description: check-conduit.js <description path>
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { parse } from 'yaml';
import { root, run } from '../scripts/checkout.js';
import { originOf } from '../scripts/server-origin.js';

const [file] = process.argv.slice(2);
if (!file || !existsSync(file)) {
  console.error(`${file ? `There is no ${file}. ` : ''}Pass the path of RealWorld's openapi.yml.`);
  process.exit(2);
}

const { paths, components } = parse(readFileSync(file, 'utf8'));
const operations = Object.entries(paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
);
/** These take no input, so there is nothing to refuse. */
const IMPOSSIBLE = ['GetCurrentUser 422', 'GetTags 422'];

const ajv = addFormats(new Ajv2020({ strict: false }));
const validators = new Map(
  Object.entries(components.responses).map(([name, { content }]) => {
    const schema = content['application/json']?.schema;
    const validate = schema && ajv.compile({ ...schema, components });
    assert(!validate?.({}), `The schema of ${name} accepts an empty object, so it proves nothing.`);
    return [`#/components/responses/${name}`, validate];
  }),
);

/** Gives a function that calls an operation, checks the answer, and crosses it off `due`. */
function clientOf(origin, due) {
  return async (id, status, { token, body, query, ...params } = {}) => {
    const { path, method, responses } = operations.find(({ operationId }) => operationId === id);
    const url = `${origin}/api${path.replace(/\{(\w+)\}/g, (_, name) => params[name])}?${new URLSearchParams(query).toString()}`;
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Token ${token}` }) };
    const response = await fetch(url, { method, headers, ...(body && { body: JSON.stringify(body) }) });
    const text = await response.text();
    const label = `${id}: ${method} ${url} gave ${response.status} ${text}`;
    assert.equal(response.status, status, `${label}\nExpected ${status}.`);
    assert(validators.has(responses[status]?.$ref), `${label}\nThe description has no such answer.`);
    due.delete(`${id} ${status}`);
    const validate = validators.get(responses[status].$ref);
    if (!validate) return undefined;
    assert.match(response.headers.get('content-type'), /^application\/json\b/, label);
    const answer = JSON.parse(text);
    assert(validate(answer), `${label}\n${ajv.errorsText(validate.errors)}`);
    // An empty list fits any schema of its items.
    for (const list of Object.values(answer).filter(Array.isArray)) assert(list.length > 0, `${label}\nIt is empty.`);
    return answer;
  };
}

async function exercise(call, name) {
  const account = (username) => ({ user: { username, email: `${username}@example.test`, password: 'correct horse' } });
  const username = `${name}-author`;
  const author = (await call('CreateUser', 201, { body: account(username) })).user.token;
  await call('CreateUser', 201, { body: account(name) });
  await call('CreateUser', 422, { body: account(name) });
  const { token } = (await call('Login', 200, { body: account(name) })).user;
  await call('Login', 401, { body: account('nobody') });
  await call('GetCurrentUser', 200, { token });
  await call('UpdateCurrentUser', 200, { token, body: { user: { bio: 'Reads.', image: null } } });
  await call('FollowUserByUsername', 200, { token, username });

  const article = { title: 'Dragons', description: 'How to', body: 'Believe.', tagList: ['dragons'] };
  const { slug } = (await call('CreateArticle', 201, { token: author, body: { article } })).article;
  await call('UpdateArticle', 200, { token: author, slug, body: { article: { body: 'Really.' } } });
  await call('CreateArticleFavorite', 200, { token, slug });
  const { id } = (await call('CreateArticleComment', 200, { token, slug, body: { comment: { body: 'Hm' } } })).comment;
  await call('GetArticlesFeed', 200, { token, query: { limit: 1, offset: 0 } });
  for (const reader of [{ token }, {}]) {
    await call('GetArticles', 200, { ...reader, query: { tag: 'dragons', author: username, favorited: name } });
    for (const read of ['GetProfileByUsername', 'GetArticle', 'GetArticleComments', 'GetTags'])
      await call(read, 200, { ...reader, username, slug });
  }

  for (const { operationId, path, responses, security, requestBody, parameters } of operations) {
    const valid = { token: author, username, slug, id };
    if (security) await call(operationId, 401, { ...valid, token: undefined });
    if (responses[401] && operationId !== 'Login') await call(operationId, 401, { ...valid, token: 'wrong' });
    if (requestBody) await call(operationId, 422, { ...valid, body: {} });
    else if (path.includes('{')) await call(operationId, 422, { ...valid, username: '%E0', slug: '%E0' });
    else if (parameters) await call(operationId, 422, { ...valid, query: { limit: 0 } });
  }

  await call('DeleteArticleComment', 204, { token, slug, id });
  await call('DeleteArticleFavorite', 200, { token, slug });
  await call('UnfollowUserByUsername', 200, { token, username });
  await call('DeleteArticle', 204, { token: author, slug });
}

const folder = mkdtempSync(join(tmpdir(), 'phenomine-conduit-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const database = { DB_CONNECTION: 'sqlite', DB_DATABASE: join(folder, 'conduit.sqlite') };
const options = {
  cwd: join(root, 'examples/conduit'),
  env: { ...process.env, ...database, HOST: '127.0.0.1', PORT: '0', APP_URL: 'http://127.0.0.1', LOG_LEVEL: 'info' },
};

async function check(name, ...args) {
  const server = spawn(process.execPath, args, { ...options, stdio: ['ignore', 'pipe', 'inherit'] });
  const exit = once(server, 'exit');
  try {
    const origin = await originOf(server);
    assert(origin, `${args.join(' ')} did not start.`);
    server.stdout.resume();
    const documented = operations.flatMap(({ operationId, responses }) =>
      Object.keys(responses).map((status) => `${operationId} ${status}`),
    );
    const due = new Set(documented.filter((answer) => !IMPOSSIBLE.includes(answer)));
    const total = due.size;
    await exercise(clientOf(origin, due), name);
    assert.equal(due.size, 0, `Not covered: ${[...due].join(', ')}`);
    console.log(
      `Conduit's ${name}: ${total} documented answers of ${operations.length} operations fit the description.`,
    );
  } finally {
    server.kill();
    await exit;
  }
}

await check('sources', join(root, 'scripts/start.js'), '--app', '.');
run(process.execPath, ['node_modules/.bin/phenomine', 'build'], options);
await check('build', 'node_modules/.bin/phenomine', 'start');
