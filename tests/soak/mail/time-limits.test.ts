import { once } from 'node:events';
import { createServer } from 'node:net';
import { Mail } from 'phenomine/mail';
import { bootApp, checkout, defer, launch, makeApp, startCli } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { client } from '../../support/http.js';
import { until } from '../../support/waiting.js';
import { failureOf, mail } from '../../framework/mail/fixture.js';

const root = makeApp({
  'app/mail/hello-mail.ts': `
import { Mailable } from 'phenomine/mail';
export class HelloMail extends Mailable {
  build() { return { to: 'data@example.test', subject: 'Hello', text: 'Hello' }; }
}`,
  'routes/web.ts': `
import { Route } from 'phenomine';
import { Mail } from 'phenomine/mail';
import { HelloMail } from '../app/mail/hello-mail.js';
Route.get('/send', () => Mail.send(new HelloMail()));`,
});
const envFor = (port, scheme = 'smtp') => ({
  MAIL_TRANSPORT: 'smtp',
  MAIL_URL: `${scheme}://127.0.0.1:${port}`,
  MAIL_FROM: 'shop@example.test',
});
const timedOut = { code: 'E_MAIL_CONNECTION', message: expect.stringMatching(/time|Greeting/i), accepted: [] };

async function senderWith(env) {
  const app = await bootApp(root, { env });
  return (fields = {}) => app.run(() => Mail.send(mail(fields)));
}

// It suspends itself at the step that an address names.
const FREEZING_SERVER = `
const { SMTPServer } = require('smtp-server');
const freezeAt = (step, { address }) => {
  if (!address.startsWith(step)) return;
  console.log('frozen');
  process.kill(process.pid, 'SIGSTOP');
};
const server = new SMTPServer({
  authOptional: true,
  disableReverseLookup: true,
  logger: false,
  onMailFrom(address, _session, done) { freezeAt('mail', address); done(); },
  onRcptTo(address, _session, done) { freezeAt('rcpt', address); done(); },
  onData(stream, { envelope: { rcptTo: [to] } }, done) {
    freezeAt('upload', to);
    stream.resume().on('end', () => { freezeAt('data', to); done(); });
  },
}).on('error', () => {});
server.listen(0, '127.0.0.1', () => console.log('port', String(server.server.address().port), '.'));`;

describe('a frozen server', () => {
  let server, port;
  beforeAll(async () => {
    server = launch(process.execPath, ['--input-type=commonjs', '-e', FREEZING_SERVER], { cwd: checkout });
    [, port] = await server.waitFor(/port (\d+) \./);
  });
  afterEach(() => void server.child.kill('SIGCONT'));
  const isFrozen = () => server.waitFor(/frozen/);

  test.each([
    ['the greeting', 'smtp'],
    ['the TLS handshake', 'smtps'],
  ])('fails a mail at %s', async (_, scheme) => {
    const send = await senderWith({ ...envFor(port, scheme), MAIL_TIMEOUT: '200', MAIL_SEND_TIMEOUT: '600000' });
    server.child.kill('SIGSTOP');
    expect(await failureOf(send())).toMatchObject(timedOut);
  });

  test.each([
    ['MAIL FROM', { from: 'mail@example.test' }],
    ['RCPT TO', { to: 'rcpt@example.test' }],
    ['the upload', { to: 'upload@example.test', attachments: [{ content: Buffer.alloc(12e6), filename: 'a.bin' }] }],
    ['the end of the data', { to: 'data@example.test' }],
  ])('fails a mail at %s, and takes the next one when it wakes', async (_, fields) => {
    const send = await senderWith({ ...envFor(port), MAIL_TIMEOUT: '700', MAIL_SEND_TIMEOUT: '600000' });
    expect(await failureOf(send(fields))).toMatchObject(timedOut);
    await isFrozen();
    server.child.kill('SIGCONT');
    await expect(send()).resolves.toBeUndefined();
  });

  test('does not keep a worker from stopping, and the mail is kept', async () => {
    const env = { ...envFor(port), MAIL_TIMEOUT: '700' };
    const app = await bootApp(root, { env });
    await app.run(() => Mail.queue(mail({ to: 'data@example.test' }), { attempts: 1 }));
    const worker = startCli(root, ['queue:work'], env);
    await isFrozen();
    worker.child.kill('SIGTERM');
    expect(await worker.done).toMatchObject({ status: 0, stdout: expect.stringContaining('Task failed, and is kept') });
  });

  test('does not keep `start` from stopping', async () => {
    const env = {
      ...envFor(port),
      MAIL_TIMEOUT: '700',
      APP_KEY: `base64:${Buffer.alloc(32, 7).toString('base64')}`,
      APP_URL: 'http://127.0.0.1',
      PORT: '0',
      WORKERS: '1',
    };
    expect(await command(root, 'build', env)).toMatchObject({ status: 0 });
    const started = startCli(root, ['start'], env);
    const answer = client((await started.waitFor(/http:\/\/127\.0\.0\.1:\d+/))[0]).status('/send');
    await isFrozen();
    started.child.kill('SIGTERM');
    expect([await answer, (await started.done).status]).toEqual([500, 0]);
  });
});

test.each([
  [{ MAIL_TIMEOUT: '250' }, 1000],
  [{ MAIL_SEND_TIMEOUT: '300' }, 300],
])('with %j, a reply that never ends fails the mail after %i ms, and loses its connection', async (env, limit) => {
  let isClosed = false;
  const server = createServer((socket) => {
    socket.on('error', () => {}).write('220 Ready\r\n');
    socket.once('data', () => {
      const drip = setInterval(() => socket.write('250-Wait\r\n'), 20);
      socket.on('close', () => {
        clearInterval(drip);
        isClosed = true;
      });
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close());
  const send = await senderWith({ ...envFor(server.address().port), ...env });
  expect(await failureOf(send())).toMatchObject({
    code: 'E_MAIL_CONNECTION',
    message: expect.stringMatching(new RegExp(`in ${limit} ms[^]*MAIL_SEND_TIMEOUT`)),
    undelivered: ['to@example.test'],
  });
  await until(() => isClosed);
});
