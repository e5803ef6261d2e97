import { buffer } from 'node:stream/consumers';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { defer } from './apps.js';

/** An SMTP error reply, such as `refusal('451 Try later')`. */
export const refusal = (reply) =>
  reply ? Object.assign(new Error(reply.slice(4)), { responseCode: Number(reply.slice(0, 3)) }) : null;

/**
 * An SMTP server on loopback. `received` holds what it took, parsed, with `raw`, `recipients`, `sender` and `session`.
 * `refuseRecipient(address)` and `refuseMail(mail)` may be set to give a reply in place of success.
 */
export async function startSmtp(options = {}, host = '127.0.0.1') {
  const smtp: any = { received: [] };
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    logger: false,
    closeTimeout: 100,
    onRcptTo: ({ address }, _session, done) => done(refusal(smtp.refuseRecipient?.(address))),
    // oxlint-disable-next-line typescript/no-misused-promises -- it answers through `done`
    async onData(stream, { envelope, secure, user }, done) {
      const [sender, recipients] = [envelope.mailFrom.address, envelope.rcptTo.map(({ address }) => address)];
      const raw = await buffer(stream);
      const parsed = await simpleParser(raw, { skipHtmlToText: true, keepCidLinks: true });
      const mail = { ...parsed, raw: raw.toString(), sender, recipients, session: { secure, user } };
      const error = refusal(smtp.refuseMail?.(mail));
      if (!error) smtp.received.push(mail);
      done(error);
    },
    ...options,
  });
  // A client that rejects the certificate just goes away.
  server.on('error', () => {});
  await new Promise((resolve) => server.listen(0, host, resolve));
  smtp.close = () => new Promise((resolve) => server.close(resolve));
  defer(smtp.close);
  smtp.port = server.server.address().port;
  smtp.env = { MAIL_TRANSPORT: 'smtp', MAIL_URL: `smtp://${host}:${smtp.port}`, MAIL_FROM: 'Shop <shop@example.test>' };
  smtp.reset = () => Object.assign(smtp, { received: [], refuseRecipient: undefined, refuseMail: undefined });
  return smtp;
}
