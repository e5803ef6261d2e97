import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DB } from 'phenomine/database';
import { Mail } from 'phenomine/mail';
import { bootApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { describeStores, makeQueueApp } from '../../support/queue.js';
import { startSmtp } from '../../support/smtp.js';
import { failureOf, mail } from './fixture.js';

const smtp = await startSmtp();
beforeEach(() => void smtp.reset());

function useApp(store, files = {}) {
  const the: any = {};
  beforeAll(async () => {
    const { root, env } = await makeQueueApp(store, files, { backoff: 0 });
    the.app = await bootApp(root, { env: { ...env, ...smtp.env }, routes: false });
    the.command = (line) => command(root, line, { ...env, ...smtp.env });
    the.work = (flags = '') => the.command(`queue:work --until-empty ${flags}`.trim());
    the.failed = async () => JSON.parse((await the.command('queue:failed --json')).stdout);
  });
  afterAll(() => the.app.close());
  return the;
}

const recipients = () => smtp.received.map((got) => got.recipients);

describeStores((store) => {
  const the = useApp(store);

  test('a refused mail is retried as it was queued, with its attachment and its Message-ID', async () => {
    const bytes = randomBytes(300_000);
    writeFiles(the.app.root, { 'report.bin': bytes, 'resources/views/note.njk': '<p>{{ note }}</p>' });
    // Half an emoji and a NUL, which not every store can hold as they are.
    const data = { note: 'a\0b\ud83c' };
    await Mail.queue(mail({ view: 'note', data, attachments: [{ path: 'report.bin' }] }));
    for (const path of ['report.bin', 'resources']) rmSync(join(the.app.root, path), { recursive: true });

    const ids = [];
    smtp.refuseMail = ({ messageId }) => ids.push(messageId) < 3 && '451 Try later';
    await the.work();
    expect(ids).toEqual([ids[0], ids[0], ids[0]]);
    expect(smtp.received).toMatchObject([{ html: '<p>a\0b\ufffd</p>' }]);
    expect(smtp.received[0].attachments[0].content.equals(bytes)).toBe(true);
    expect(await the.failed()).toEqual([]);
  });

  test('refused recipients are retried alone, then kept, and nobody gets a second copy', async () => {
    const tries = { 'a@example.test': 0, 'busy@example.test': 0, 'gone@example.test': 0 };
    const [a, busy, gone] = Object.keys(tries);
    smtp.refuseRecipient = (address) => {
      tries[address]++;
      return address === gone ? '550 No such user' : address === busy && tries[busy] < 3 && '452 Busy';
    };
    const attachments = [{ filename: 'a.txt', content: 'enclosed' }];
    await Mail.queue(mail({ to: [a, busy], bcc: gone, attachments }), { queue: 'mail', attempts: 2 });
    await the.work('--queue mail');
    expect(recipients()).toEqual([[a], [busy]]);
    expect(tries).toEqual({ [a]: 1, [busy]: 3, [gone]: 5 });
    expect(await the.failed()).toMatchObject([
      { task: 'phenomine.mail', queue: 'mail', error: expect.stringContaining(`${gone} (550 No such user)`) },
    ]);
    expect((await the.failed())[0].payload.letter.attachments).toMatchObject([{ base64: btoa('enclosed') }]);
    expect((await the.command('queue:failed')).stdout).not.toContain(btoa('enclosed'));

    smtp.refuseRecipient = undefined;
    await the.command('queue:retry --all');
    await the.work();
    expect(recipients()).toEqual([[a], [busy], [gone]]);
    expect(new Set(smtp.received.map(({ messageId, to }) => `${messageId} ${to.text}`)).size).toBe(1);
  });
});

describe('on the default driver', () => {
  const the = useApp('sqlite', {
    'db/migrations/2026_01_01_000000_announce.ts': `
      import { Migration } from 'phenomine/database';
      import { Mail, Mailable } from 'phenomine/mail';
      class Notice extends Mailable { build() { return { to: 'a@example.test', subject: 'S', text: 'T' }; } }
      export default class extends Migration { async up() { await Mail.send(new Notice()); } async down() {} }`,
  });
  const tasks = () => DB.table('phenomine_tasks');
  afterEach(() => tasks().whereNotNull('id').delete());

  test('a delay holds the mail back', async () => {
    await Mail.queue(mail({ subject: 'later' }), { delay: 60_000 });
    await Mail.queue(mail({ subject: 'now' }));
    await the.work();
    expect(smtp.received).toMatchObject([{ subject: 'now' }]);
    expect(await tasks().count()).toBe(1);
  });

  test('a mistake shows to the caller, and nothing is queued', async () => {
    expect((await failureOf(Mail.queue(mail({ view: 'missing' })))).code).toBe('E_VIEW_NOT_FOUND');
    expect((await failureOf(Mail.queue(mail(), { dely: 1 }))).message).toContain('Did you mean "delay"');
    expect((await failureOf(Mail.queue(mail(), { attempts: NaN }))).code).toBe('E_TASK_OPTION');
    expect(await tasks().count()).toBe(0);
  });

  test('a mail shares the fate of its transaction, even without await', async () => {
    await failureOf(
      DB.transaction(async () => {
        await Mail.queue(mail({ subject: 'rolled back' }));
        throw new Error('No.');
      }),
    );
    await DB.transaction(async () => void Mail.queue(mail({ subject: 'committed' })));
    await the.work();
    expect(smtp.received).toMatchObject([{ subject: 'committed' }]);
  });

  test('migrate --pretend sends nothing', async () => {
    expect(await the.command('migrate --pretend')).toMatchObject({ status: 0 });
    expect(smtp.received).toEqual([]);
    await the.command('migrate');
    expect(smtp.received).toHaveLength(1);
  });

  async function workOn(payload) {
    await Mail.queue(mail());
    const { id, task } = await tasks().first();
    await tasks()
      .where('id', id)
      .update({ task: JSON.stringify({ ...JSON.parse(task), payload }) });
    await the.work();
  }
  const stored = JSON.parse(readFileSync(new URL('../formats/fixtures/samples/mail.json', import.meta.url), 'utf8'));

  test('a mail stored in format 1 is delivered', async () => {
    await workOn(stored);
    expect(smtp.received).toMatchObject([
      {
        messageId: stored.letter.messageId,
        sender: 'shop@example.test',
        recipients: ['to@example.test', 'cc@example.test', 'bcc@example.test'],
        to: { text: '"Café" <to@example.test>' },
        cc: { text: 'cc@example.test' },
        replyTo: { text: 'help@example.test' },
        subject: 'Grüße',
        text: 'Hello\n',
        html: '<p>Hello</p>',
        raw: expect.stringContaining('X-Order: 7'),
        attachments: [{ filename: 'a.png', cid: 'logo', content: Buffer.from([0, 255]) }],
      },
    ]);
  });

  test('a stored mail whose address is no longer valid is kept as failed, and the error names the address', async () => {
    await workOn({ ...stored, recipients: ['o´brien@example.test'] });
    expect(smtp.received).toEqual([]);
    const error = expect.stringContaining('was not sent o´brien@example.test (not a valid address)');
    expect(await the.failed()).toMatchObject([{ error }]);
  });

  test('a mail of a later format is kept as failed', async () => {
    await workOn({ ...stored, format: 2 });
    expect(smtp.received).toEqual([]);
    expect(await the.failed()).toMatchObject([{ error: expect.stringContaining('has format 2') }]);
  });
});

describe('on the sync driver', () => {
  useApp('sync');

  test('the caller hears who was refused', async () => {
    smtp.refuseRecipient = (address) => address.startsWith('gone') && '550 No such user';
    const error = await failureOf(Mail.queue(mail({ cc: 'gone@example.test' })));
    expect(error).toMatchObject({ accepted: ['to@example.test'], undelivered: ['gone@example.test'] });
    expect(recipients()).toEqual([['to@example.test']]);
  });
});
