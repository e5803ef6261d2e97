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
Route.get('/pid', () => String(process.pid));
Route.get('/drain-sentinel', async () => {
  await Queue.push(Gated, { name: 'sentinel' }, { queue: 'sentinel' });
  return Queue.drain({ queues: ['sentinel'] });
});
Route.get('/push/{name}', async (name) => {
  await Queue.push(Gated, { name, gate: name });
  return '${version}';
});`;

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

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
  // Longer than the supervisor's GRACE_PERIOD, which is all that a replaced process would get without a task.
  const retirement = setTimeout(3300);
  await until(() => linesOf(root, 'done').includes('quick'));
  expect(await text('/push/quick')).toBe('new');
  await retirement;
  const replacement = Number(await text('/pid'));
  child.kill('SIGTERM');
  await until(() => !isRunning(replacement));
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

// In these two, a worker that starts later in the same process shows that one of serve's would have had its turn.

test('no worker runs with workInServe off', async () => {
  const { root, text } = await serve({
    'app/tasks/gated.ts': GATED,
    'routes/web.ts': routes(''),
    'config/queue.ts': queueConfig({ workInServe: false }),
  });
  await text('/push/waiting');
  await text('/drain-sentinel');
  expect(linesOf(root, 'started')).toEqual(['sentinel']);
});

test('no worker runs without tasks', async () => {
  const otherRoot = makeApp();
  const { root, text } = await serve({
    'routes/web.ts': `
import { mock } from 'node:test';
import { Application, Route } from 'phenomine';
import { Queue } from 'phenomine/queue';
// serve starts its worker by a timer. This holds back every timer, so that the route can fire them all at once.
mock.timers.enable({ apis: ['setTimeout'] });
Route.get('/drain-other', async () => {
  mock.timers.runAll();
  mock.timers.reset();
  const other = await Application.boot({ root: ${JSON.stringify(otherRoot)} });
  await other.run(() => Queue.drain());
  await other.close();
});`,
  });
  await text('/drain-other');
  expect([existsSync(join(otherRoot, 'db')), existsSync(join(root, 'db'))]).toEqual([true, false]);
});
