import { Mail } from 'phenomine/mail';
import { bootApp, makeApp } from '../../support/apps.js';
import { bootErrorsOf } from '../../support/http.js';
import { startSmtp } from '../../support/smtp.js';
import { mail } from './fixture.js';

const root = makeApp();
let smtp, greeting;

beforeAll(async () => {
  const onMailFrom = (_address, session, done) => {
    greeting = `${session.openingCommand} ${session.hostNameAppearsAs}`;
    done();
  };
  smtp = await startSmtp({ onMailFrom });
});

// The server gives the name in lower case.
test.each([
  [{ APP_URL: 'https://shop.example.test:8443' }, 'shop.example.test'],
  [{ APP_URL: 'https://shop.example.test.' }, 'shop.example.test'],
  [{ APP_URL: 'https://bücher.example.test' }, 'xn--bcher-kva.example.test'],
  [{ APP_URL: 'http://192.0.2.7:3000' }, '[192.0.2.7]'],
  [{ APP_URL: 'http://[2001:db8::7]:3000' }, '[ipv6:2001:db8::7]'],
  [{ APP_URL: 'https://shop.example.test', MAIL_EHLO_DOMAIN: 'out.example.test' }, 'out.example.test'],
  [{ MAIL_EHLO_DOMAIN: '192.0.2.7' }, '[192.0.2.7]'],
  [{ MAIL_EHLO_DOMAIN: '[192.0.2.7]' }, '[192.0.2.7]'],
  [{ MAIL_EHLO_DOMAIN: '2001:db8::7' }, '[ipv6:2001:db8::7]'],
  [{ MAIL_EHLO_DOMAIN: '[IPv6:2001:db8::7]' }, '[ipv6:2001:db8::7]'],
])('with %j the server is greeted as %s', async (env, name) => {
  const app = await bootApp(root, { env: { ...smtp.env, ...env } });
  await app.run(() => Mail.send(mail()));
  expect(greeting).toBe(`EHLO ${name}`);
});

test.each(['my shop', 'a.test\r\nRSET', 'https://a.test', 'a.test:25', 'a..test', '[a.test]', '7'])(
  'the name %j stops the boot',
  async (MAIL_EHLO_DOMAIN) => {
    expect(await bootErrorsOf(bootApp(root, { env: { ...smtp.env, MAIL_EHLO_DOMAIN } }))).toEqual([
      expect.stringMatching(/^E_CONFIG_VALUE .*MAIL_EHLO_DOMAIN/),
    ]);
  },
);
