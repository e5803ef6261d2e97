// Runs the code of docs/webhooks.md as it is printed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, checkout, cli, makeApp } from '../../support/apps.js';
import { client } from '../../support/http.js';

const page = readFileSync(join(checkout, 'docs/webhooks.md'), 'utf8');
const files = Object.fromEntries([...page.matchAll(/^```ts\n\/\/ (\S+)\n(.*?)^```/gms)].map(([, ...file]) => file));
const root = makeApp(files, ['jest', '@jest/globals']);

async function serve(env) {
  const app = await bootApp(root, { env });
  return { app, ...client(await app.listen({ port: 0 })) };
}

// Made by `openssl dgst -sha256 -hmac secret`.
const BODY = '\uFEFF{ "action" : "\\u006fpened" }\r\n';
const headers = { 'x-hub-signature-256': 'sha256=6e5a9055fcd72c241418c04e3722f3686ba6fc937d0a30d1e62a9ae93325900c' };

test('a signed delivery reaches the action, even from another site', async () => {
  const site = await serve({ WEBHOOK_SECRET: 'secret' });
  const { status } = await site.postJson('/webhooks/github', BODY, { ...headers, origin: 'https://sender.test' });
  expect([status, site.app.logs.join()]).toEqual([204, expect.stringContaining('GitHub reports: opened')]);
});

test('the same JSON in other bytes, no signature and no secret are refused', async () => {
  const [site, unset] = [await serve({ WEBHOOK_SECRET: 'secret' }), await serve({})];
  const answers = [
    await site.postJson('/webhooks/github', BODY.slice(1), headers),
    await site.postJson('/webhooks/github', BODY),
    await unset.postJson('/webhooks/github', BODY, headers),
  ];
  expect(answers.map(({ status }) => status)).toEqual([401, 401, 503]);
});

test("the page's own test passes", async () => {
  const { status, stdout, stderr } = await cli(root, ['test']);
  expect([status, stdout + stderr]).toEqual([0, expect.stringMatching(/1 passed/)]);
});
