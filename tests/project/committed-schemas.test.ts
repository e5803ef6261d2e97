import { join } from 'node:path';
import { checkout, tempFolder } from '../support/apps.js';
import { command } from '../support/console.js';

test.each(['.', 'examples/conduit'])('%s/db/schema.ts describes what the migrations make', async (folder) => {
  const env = { DB_CONNECTION: 'sqlite', DB_DATABASE: join(tempFolder(), 'empty.sqlite') };
  const { status, stdout, stderr } = await command(join(checkout, folder), 'migrate:check', env);
  expect({ status, stdout, stderr }).toMatchObject({ status: 0 });
});
