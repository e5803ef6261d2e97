import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { makeApp, startCli, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { client } from '../../support/http.js';
import { GATED, linesOf, queueConfig } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

const routes = (version) => `
import { Route } from 'phenomine';
import { Queue } from 'phenomine/queue';
import { Gated } from '../app/tasks/gated.js';
Route.get('/push/{name}', async (name) => {
  await Queue.push(Gated, { name, gate: name });
  return '${version}';
});`;

async function serve(files) {
  const root = makeApp(files);
  const server = startCli(root, ['serve', '-p', '0']);
  const [, origin] = await server.waitFor(/Serving (\S+)/);
  return { root, ...server, ...client(origin) };
}

test('serve runs tasks, and one that is running outlasts a reload and a stop without holding up the reload', async () => {
  const { root, text, waitFor, child, done } = await serve({
    'app/tasks/gated.ts': GATED,
    'routes/web.ts': routes('old'),
    'config/queue.ts': queueConfig({ poll: 3_600_000, attempts: 1 }),
    'db/.gitkeep': '',
    quick: '',
  });
  await text('/push/slow');
  await until(() => linesOf(root, 'started').includes('slow'));
  await text('/push/quick');

  writeFiles(root, { 'routes/web.ts': routes('new') });
  await waitFor(/web.ts changed/);
  // Longer than a replaced process gets for its requests.
  const retirement = setTimeout(3300);
  await until(() => linesOf(root, 'done').includes('quick'));
  expect(await text('/push/quick')).toBe('new');
  await retirement;
  child.kill('SIGTERM');
  await setTimeout(100);
  writeFiles(root, { slow: '' });

  expect(await done).toMatchObject({ status: 0, stderr: '' });
  expect(linesOf(root, 'started')).toEqual(['slow', 'quick', 'quick']);
  expect(linesOf(root, 'done')).toEqual(['quick', 'quick', 'slow']);
  expect((await command(root, 'queue:failed')).stdout).toBe('No task has failed.\n');
});

test('a second signal ends serve in the middle of a task', async () => {
  const { root, text, child, done } = await serve({ 'app/tasks/gated.ts': GATED, 'routes/web.ts': routes('') });
  await text('/push/endless');
  await until(() => linesOf(root, 'started').length > 0);
  await until(() => !child.kill('SIGINT'), 20_000, 100);
  expect((await done).status).toBe(0);
});

test('no worker runs without tasks, or with workInServe off', async () => {
  const [bare, off] = await Promise.all([
    serve({}),
    serve({
      'app/tasks/gated.ts': GATED,
      'routes/web.ts': routes(''),
      'config/queue.ts': queueConfig({ workInServe: false }),
    }),
  ]);
  await off.text('/push/waiting');
  await setTimeout(800);
  expect(linesOf(off.root, 'started')).toEqual([]);
  expect(existsSync(join(bare.root, 'db'))).toBe(false);
});
