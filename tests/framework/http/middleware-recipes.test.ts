// Runs the Apollo and Passport samples of docs/middleware.md as they are printed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testApp } from 'phenomine/testing';
import { checkout } from '../../support/apps.js';
import { addUser, makeSite, PASSWORD } from '../auth/fixture.js';

const page = readFileSync(join(checkout, 'docs/middleware.md'), 'utf8');
const samples = Object.fromEntries([...page.matchAll(/^```ts\n\/\/ (\S+)\n(.*?)^```/gms)].map(([, ...file]) => file));
const root = makeSite(
  {
    'routes/graphql.ts': samples['routes/graphql.ts'],
    'app/providers/passport-provider.ts': samples['app/providers/passport-provider.ts'],
    'phenomine.config.ts': `import { PassportProvider } from './app/providers/passport-provider.js';
export default { defaults: '0.2', providers: [PassportProvider] };`,
  },
  ['@apollo/server', '@as-integrations/koa', 'koa-passport', 'koa-session', 'passport-local'],
);
const app = testApp({ root, refreshDatabase: true, env: { PASSPORT_SECRET: 'secret' } });

test('Apollo answers a query', async () => {
  await app.post('/graphql', { query: '{ hello }' }).assertJsonPath('data.hello', 'world');
});

test('Passport signs a user in with the right password only', async () => {
  const { email } = await addUser('ada');
  await app.post('/staff/login', { username: email, password: 'wrong' }).assertRedirect('/');
  await app.get('/staff').assertStatus(401);
  await app.post('/staff/login', { username: email, password: PASSWORD }).assertRedirect('/staff');
  await app.get('/staff').assertJsonPath('email', email);
});
