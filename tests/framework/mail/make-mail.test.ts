import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, launch, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';

const SEND = `
import { Application } from 'phenomine';
import { Mail } from 'phenomine/mail';
import { OrderShippedMail } from './build/app/mail/shop/order-shipped-mail.js';
const app = await Application.boot();
const mail = new OrderShippedMail('a@example.test');
const message = { ...mail.build(), attachments: [{ path: 'resources/terms.txt' }] };
await Mail.send(Object.assign(mail, { build: () => message }));
await app.close();`;

test('what make:mail writes can be sent from a build without its sources', async () => {
  const root = makeApp({ 'resources/terms.txt': 'Terms', 'send.js': SEND });
  expect((await command(root, 'make:mail shop/order-shipped')).stdout).toBe(
    'Created app/mail/shop/order-shipped-mail.ts\nCreated resources/views/mail/shop/order-shipped.njk\n',
  );

  expect(await cli(root, ['build'])).toMatchObject({ status: 0 });
  for (const path of ['app', 'resources', 'phenomine.config.ts']) rmSync(join(root, path), { recursive: true });
  const { stdout } = await launch(process.execPath, ['send.js'], { cwd: root }).done;
  expect(stdout).toMatch(/Subject: Order shipped\s+Attachment: terms\.txt \(5 bytes\)\s+Order shipped\s+Phenomine/);
});

test('make:mail writes neither file if one is there, unless forced', async () => {
  const view = 'resources/views/mail/welcome.njk';
  const root = makeApp({ [view]: 'mine' });
  const state = () => [existsSync(join(root, 'app/mail/welcome-mail.ts')), readFileSync(join(root, view), 'utf8')];
  expect(await command(root, 'make:mail WelcomeMail')).toMatchObject({ status: 1, stdout: '' });
  expect(state()).toEqual([false, 'mine']);
  await command(root, 'make:mail WelcomeMail --force');
  expect(state()).toEqual([true, expect.stringContaining('Welcome</h1>')]);
  expect((await command(root, 'make:mail Mail')).status).toBe(2);
});
