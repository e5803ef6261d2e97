import { makeApp } from '../../support/apps.js';

export const root = makeApp({
  'phenomine.config.ts': `
import { existsSync } from 'node:fs';
export default { providers: [class { boot() { if (existsSync(process.env.SCRATCH + '/broken')) throw new Error('no boot'); } }] };`,
  'routes/web.ts': `
import { appendFileSync, closeSync, existsSync, openSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Log, Route } from 'phenomine';
Route.get('/pid', () => String(process.pid));
Route.get('/loud', () => { Log.info('x'.repeat(300_000)); return String(process.pid); });
Route.get('/slow', async () => {
  console.log('slow began');
  while (!existsSync(process.env.SCRATCH + '/release')) await setTimeout(10);
  return 'finished';
});
Route.get('/hoard', async () => {
  const files = [];
  try {
    for (;;) files.push(openSync('/dev/null', 'r'));
  } catch {
    console.log('no descriptor is left');
  }
  // Keeps them until this worker tells the primary that it could not take a connection.
  const { send } = process;
  await new Promise((resolve) => {
    process.send = (message, ...rest) => {
      if (message === 'missed') resolve();
      return send.call(process, message, ...rest);
    };
  });
  for (const file of files) closeSync(file);
  return 'released';
});
Route.post('/notes/{id}', async (id) => {
  await setTimeout(2);
  appendFileSync(process.env.SCRATCH + '/notes', id + '\\n');
  return 'stored';
});`,
});
export const APP_URL = 'https://a.test';
export const LISTENING = /"Listening on (\S+)"/;
