import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { Mail, MailDeliveryError } from 'phenomine/mail';
import { bootApp, makeApp } from '../../support/apps.js';
import { bootErrorsOf } from '../../support/http.js';
import { describeIf } from '../../support/optional.js';
import { refusal, startSmtp } from '../../support/smtp.js';
import { until } from '../../support/waiting.js';
import { failureOf, mail } from './fixture.js';

const root = makeApp();
const PASSWORD = 'p@ss/w:rd#1';

async function send(env, fields = {}, folder = root) {
  const app = await bootApp(folder, { env });
  await app.run(() => Mail.send(mail(fields)));
  return app.logs;
}

describe('the log transport', () => {
  test('is the default, and shows the mail with no line that could pass for an entry', async () => {
    const logs = await send(
      { APP_NAME: 'Shop' },
      {
        bcc: 'B <b@example.test>',
        text: 'One\n12:00:00 ERROR forged \u001b[31m\n',
        attachments: [{ content: 'abcd', filename: 'a.txt' }],
      },
    );
    expect(logs.join('').split('\n')).toEqual([
      expect.stringMatching(/^\S+ INFO {2}Mail, logged and not sent messageId="<\S+@localhost>"$/),
      '    From: Shop <no-reply@localhost>',
      '    To: to@example.test',
      '    Bcc: B <b@example.test>',
      '    Subject: Hello',
      '    Attachment: a.txt (4 bytes)',
      '    ',
      '    One',
      String.raw`    12:00:00 ERROR forged \u001b[31m`,
      '',
    ]);
  });

  describe('in production', () => {
    const env = { APP_ENV: 'production', LOG_LEVEL: 'error' };
    const fields = { bcc: 'b@example.test', text: '/reset/secret', headers: { 'List-Unsubscribe': '</leave/secret>' } };
    const warning = {
      level: 40,
      msg: expect.stringContaining('MAIL_TRANSPORT=smtp'),
      recipients: ['to@example.test', 'b@example.test'],
      subject: 'Hello',
    };

    test.each([
      ['no settings', {}],
      ["the starter's .env", { '.env': readFileSync('.env.example', 'utf8') }],
      [
        'a fallback in config/mail.ts',
        {
          'config/mail.ts': `import { env } from 'phenomine'; export default { transport: env('MAIL_TRANSPORT', 'log') };`,
        },
      ],
    ])("warns whatever the log's level, and leaves out the text, with %s", async (_name, files) => {
      const logs = await send(env, fields, makeApp(files));
      expect(logs.map((line) => JSON.parse(line))).toMatchObject([warning]);
      expect(logs.join('')).not.toContain('secret');
    });

    test.each(['log', 'LOG'])('shows the text if MAIL_TRANSPORT is %s', async (MAIL_TRANSPORT) => {
      const logs = await send({ ...env, MAIL_TRANSPORT }, fields);
      expect(logs.map((line) => JSON.parse(line))).toMatchObject([
        { ...warning, text: expect.stringContaining('/reset/secret') },
      ]);
    });
  });
});

describe('a refusal', () => {
  let smtp;
  beforeAll(async () => {
    smtp = await startSmtp();
  });
  beforeEach(() => void smtp.reset());
  const to = ['a@example.test', 'gone@example.test'];

  test.each([
    ['451 Try later', 'a later attempt may succeed'],
    ['550 No such user', 'is final'],
  ])('with %s says whether to try again', async (reply, advice) => {
    smtp.refuseRecipient = () => reply;
    expect((await failureOf(send(smtp.env))).message).toContain(advice);
  });

  test('of some recipients rejects, and tells who has the mail', async () => {
    smtp.refuseRecipient = (address) => address.startsWith('gone') && '550 No such user';
    const error = await failureOf(send(smtp.env, { to }));
    expect(error).toBeInstanceOf(MailDeliveryError);
    expect(error).toMatchObject({ code: 'E_MAIL_REFUSED', accepted: [to[0]], undelivered: [to[1]] });
    expect(error.message).toContain('gone@example.test (550 No such user)');
    expect(smtp.received).toMatchObject([{ recipients: [to[0]] }]);
  });

  test.each(['refuseRecipient', 'refuseMail'])('by %s of the whole mail rejects with the reply', async (hook) => {
    smtp[hook] = () => '451 Try later';
    expect(await failureOf(send(smtp.env, { to }))).toMatchObject({
      code: 'E_MAIL_REFUSED',
      message: expect.stringContaining('451 Try later'),
      accepted: [],
      undelivered: to,
    });
  });
});

test('a mail that is stuck holds up no other', async () => {
  let release;
  const onRcptTo = ({ address }, _session, done) => {
    if (address.startsWith('stuck')) release = done;
    else done();
  };
  const smtp = await startSmtp({ onRcptTo });
  const app = await bootApp(root, { env: smtp.env });
  const sendTo = (to) => app.run(() => Mail.send(mail({ to })));
  const stuck = sendTo('stuck@example.test');
  await until(() => release);
  await sendTo('to@example.test');
  release();
  await stuck;
  expect(smtp.received.map(({ recipients }) => recipients)).toEqual([['to@example.test'], ['stuck@example.test']]);
});

test('a server that is silent, or gone, fails the mail', async () => {
  const smtp = await startSmtp({ onConnect: () => {} });
  const attempt = () => failureOf(send({ ...smtp.env, MAIL_TIMEOUT: '100' }));
  expect(await attempt()).toMatchObject({
    code: 'E_MAIL_CONNECTION',
    message: expect.stringMatching(/Greeting|Timeout/),
  });
  await smtp.close();
  expect(await attempt()).toMatchObject({
    code: 'E_MAIL_CONNECTION',
    message: expect.stringContaining('ECONNREFUSED'),
  });
});

describe('logging in', () => {
  const logins = [];
  const onAuth = ({ username, password }, _session, done) => {
    logins.push(password);
    const encoded = Buffer.from(`\0${username}\0${password}`).toString('base64');
    done(username === 'shop' && password === PASSWORD ? null : refusal(`535 Not ${password} ${encoded}`), {
      user: username,
    });
  };
  const login = { MAIL_USER: 'shop', MAIL_PASSWORD: PASSWORD };
  beforeEach(() => {
    logins.length = 0;
  });

  test('by URL or by single settings, over STARTTLS', async () => {
    const { env, port, received } = await startSmtp({ onAuth, authOptional: false });
    await send({ ...env, MAIL_URL: `smtp://shop:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}` });
    await send({ ...env, ...login, MAIL_URL: '', MAIL_HOST: '127.0.0.1', MAIL_PORT: String(port) });
    expect(received).toMatchObject([1, 2].map(() => ({ session: { secure: true, user: 'shop' } })));
  });

  test('a refused password is in no error, even if the server repeats it', async () => {
    const { env } = await startSmtp({ onAuth });
    const error = await failureOf(send({ ...env, ...login, MAIL_USER: 'other' }));
    expect(error).toMatchObject({ code: 'E_MAIL_LOGIN', message: expect.stringContaining('(535 Not *** ***)') });
    expect(inspect(error, { depth: null })).not.toContain(PASSWORD);
  });

  test('smtps:// starts with TLS, and checks the certificate', async () => {
    const { env, port } = await startSmtp({ onAuth, secure: true });
    const error = await failureOf(send({ ...env, ...login, MAIL_URL: `smtps://127.0.0.1:${port}` }));
    expect(error.message).toMatch(/certificate[^]*NODE_EXTRA_CA_CERTS/);
    expect(logins).toEqual([]);
  });

  // The transport takes this loopback address for another machine.
  describeIf(process.platform === 'linux', 'only Linux answers on 127.0.0.2')('on another host', () => {
    test.each([
      ['has no STARTTLS', { disabledCommands: ['STARTTLS'] }],
      ['has a bad certificate', {}],
    ])('that %s, the password is sent only with MAIL_ENCRYPTION=none', async (_name, options) => {
      const { env, received } = await startSmtp({ onAuth, allowInsecureAuth: true, ...options }, '127.0.0.2');
      expect((await failureOf(send({ ...env, ...login }))).message).toContain('MAIL_ENCRYPTION');
      expect(logins).toEqual([]);
      await send({ ...env, ...login, MAIL_ENCRYPTION: 'none' });
      expect(received).toMatchObject([{ session: { secure: false, user: 'shop' } }]);
    });
  });
});

describe('settings', () => {
  const smtp = { MAIL_TRANSPORT: 'smtp', MAIL_HOST: '127.0.0.1', MAIL_FROM: 'shop@example.test' };

  test.each([
    [{ MAIL_TRANSPORT: 'smpt' }, 'Use one of: log, smtp.'],
    [{ MAIL_FROM: 'a@example.test, b@example.test' }, 'Give one address'],
    [{ ...smtp, MAIL_HOST: '' }, 'Set MAIL_URL or MAIL_HOST.'],
    [{ ...smtp, MAIL_FROM: '' }, 'Set MAIL_FROM'],
    [{ ...smtp, MAIL_USER: 'shop' }, 'Set MAIL_PASSWORD'],
    [{ ...smtp, MAIL_PASSWORD: 'secret' }, 'Set MAIL_USER'],
    [{ ...smtp, MAIL_PORT: '70000' }, 'Give a port'],
    [{ ...smtp, MAIL_URL: 'smtp://shop:secret#1@127.0.0.1' }, 'Percent-encode'],
    [{ ...smtp, MAIL_URL: 'smtp://shop:secret@127.0.0.1?debug=true' }, 'no path or query'],
    [{ ...smtp, MAIL_HOST: 'smtp://shop:secret@127.0.0.1' }, 'A URL goes in MAIL_URL'],
  ])('%j stops the boot, and shows no password', async (env, remedy) => {
    const mistakes = await bootErrorsOf(bootApp(root, { env }));
    expect(mistakes).toEqual([expect.stringContaining(remedy)]);
    expect(mistakes[0]).not.toContain('secret');
  });

  test('config/mail.ts is checked at boot', async () => {
    const file = `import { defineMail } from 'phenomine/mail';\nexport default defineMail({ form: 'a@example.test' });`;
    expect(await bootErrorsOf(bootApp(makeApp({ 'config/mail.ts': file })))).toEqual([
      expect.stringMatching(/config\/mail\.ts:2\nWrite "from"/),
    ]);
  });
});
