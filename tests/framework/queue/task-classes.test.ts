import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, checkout, cli, makeApp, startCli, tsc, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { client } from '../../support/http.js';
import { queueConfig } from '../../support/queue.js';

const tasks = (code) => `import { injectable } from 'phenomine'; import { Task } from 'phenomine/queue';\n${code}`;

test('every mistake in tasks is reported at boot, with its line', async () => {
  const root = makeApp({
    'app/tasks/a.ts': tasks('export class Twin extends Task { handle() {} }'),
    'app/tasks/deep/b.ts': tasks(`export class Other extends Task { static override taskName = 'Twin'; handle() {} }`),
    'app/tasks/c.ts': tasks(`class Hidden extends Task { handle() {} }
class Service {}
export class Bare extends Task { constructor(readonly service: Service) { super(); } handle() {} }
export class Slow extends Task { static override timeout = Infinity; handle() {} }
export class Taken extends Task { static override taskName = 'phenomine.mail'; handle() {} }
export default class extends Task { handle() {} }`),
    'app/tasks/d.ts': tasks('@injectable() export default class extends Task { handle() {} }'),
  });
  const { errors } = await bootApp(root).catch((error) => error);
  const found = errors.map(({ code, message }) => [code, ...message.match(/\w\.ts:\d+/g)].join(' '));
  expect(found.sort()).toEqual([
    'E_DUPLICATE_TASK a.ts:2 b.ts:2',
    'E_NOT_INJECTABLE c.ts:4',
    'E_TASK_CLASS c.ts:6',
    'E_TASK_CLASS c.ts:7',
    'E_TASK_CLASS d.ts:2',
    'E_TASK_NOT_EXPORTED c.ts:2',
    'E_TASK_OPTION c.ts:5',
  ]);
});

test('base classes need no export, and a task may be exported twice', async () => {
  const root = makeApp({
    'app/tasks/a.ts': tasks(`abstract class Unused extends Task {}
class Base extends Task { handle() {} }
export class Real extends Base {}`),
    'app/tasks/index.ts': `export * from './a.js'; export { Task } from 'phenomine/queue';`,
  });
  await expect(bootApp(root)).resolves.toBeDefined();
});

test.each([
  [{}, { QUEUE_DRIVER: 'sqs' }, '"queue.driver" (QUEUE_DRIVER) cannot be "sqs"'],
  [{ 'config/queue.ts': queueConfig({ attemps: 1 }) }, {}, 'Write "attempts"'],
  [{ 'config/queue.ts': queueConfig({ lease: 30 }) }, {}, 'Give milliseconds'],
  [{ 'config/queue.ts': queueConfig({ connection: 'jobs' }) }, {}, 'no database connection named "jobs"'],
  [{ 'config/queues.ts': queueConfig({}) }, {}, 'Rename it to queue.ts'],
])('a mistake in the settings stops the boot (%#)', async (files, env, message) => {
  await expect(bootApp(makeApp(files), { env })).rejects.toThrow(message);
});

test('make:task writes a task, and payloads are typed from their class', async () => {
  const root = makeApp({}, ['@types/node']);
  expect((await command(root, 'make:task billing/charge-card')).stdout).toContain('app/tasks/billing/charge-card.ts');
  expect((await command(root, 'make:task billing/ChargeCard')).stderr).toContain('E_FILE_EXISTS');
  expect((await command(root, 'make:task Task')).status).toBe(2);
  await bootApp(root);

  cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
  writeFiles(root, {
    'app/pushes.ts': `
import { Queue, Task } from 'phenomine/queue';
import { ChargeCard } from './tasks/billing/charge-card.js';
class Tidy extends Task { static override backoff = [1, 2]; handle() {} }
class Count extends Task<number> { handle() {} }
export const id: string = await Queue.push(ChargeCard, { id: 1 }, { delay: 5 });
await Queue.push(Tidy);
await Queue.push(Tidy, undefined, { queue: 'low' });
// @ts-expect-error
await Queue.push(ChargeCard, { id: '1' });
// @ts-expect-error
await Queue.push(ChargeCard, { id: 1, extra: 2 });
// @ts-expect-error
await Queue.push(ChargeCard);
// @ts-expect-error
await Queue.push(Tidy, { delay: 5 });
// @ts-expect-error
await Queue.push(Count, 'one');
// @ts-expect-error
await Queue.push(Date);`,
  });
  expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });
});

test('a build pushes and works as production without its sources, and its server loads only the tasks that it pushes', async () => {
  const root = makeApp({
    'phenomine.config.ts': `export default { paths: { tasks: 'jobs' } };`,
    '.env': 'APP_ENV=local',
    'jobs/link.ts': tasks(`import { writeFileSync } from 'node:fs'; import { config, route } from 'phenomine';
export class Link extends Task<number> { handle(id: number) { writeFileSync('link', config('app.env') + ' ' + route('push', id)); } }`),
    'jobs/unused.ts': tasks(`const loaded = console.log('Loaded unused');
export class Unused extends Task { handle() {} }`),
    'routes/web.ts': `import { Route } from 'phenomine'; import { Queue } from 'phenomine/queue';
import { Link } from '../jobs/link.js';
Route.get('/push/{id}', (id) => Queue.push(Link, Number(id))).name('push');`,
  });
  expect(await cli(root, ['build'])).toMatchObject({ status: 0, stderr: '' });
  const warning = 'set NODE_ENV=production';
  expect((await cli(root, ['queue:work', '--until-empty'])).stdout).toContain(warning);
  for (const path of ['jobs', 'routes', 'phenomine.config.ts']) rmSync(join(root, path), { recursive: true });

  const env = { APP_URL: 'https://shop.example.com' };
  const server = startCli(root, ['start', '-p', '0'], env);
  const [, origin] = await server.waitFor(/Listening on ([^"]+)/);
  expect((await client(origin).get('/push/7')).status).toBe(200);
  server.child.kill();
  expect((await server.done).stdout).not.toContain('Loaded unused');

  const worker = await cli(root, ['queue:work', '--until-empty'], env);
  expect(worker).toMatchObject({ status: 0, stdout: expect.stringContaining('Loaded unused') });
  expect(worker.stdout).not.toContain(warning);
  expect(readFileSync(join(root, 'link'), 'utf8')).toBe('production https://shop.example.com/push/7');
});
