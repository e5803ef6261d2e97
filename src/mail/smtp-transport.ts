import { createTransport, type SendMailOptions } from 'nodemailer';
import { encodeWord } from 'nodemailer/lib/mime-funcs';
import { messageOf, printable } from '../support/index.js';
import { MailDeliveryError } from './delivery-error.js';
import type { MailSettings } from './mail-config.js';
import type { RenderedMessage, Mailbox, Transport } from './rendered-message.js';

/** The fields that nodemailer's errors may have. */
interface SmtpError {
  readonly code?: string;
  readonly response?: string;
  readonly recipient?: string;
  readonly rejectedErrors?: readonly SmtpError[];
}

const LOOPBACK_HOSTS = new Set(['localhost', '127.0.0.1', '::1']);
/** Milliseconds that a server has to close its side of a connection. No mail waits for that. */
const CLOSE_TIMEOUT = 1000;

/** Hands each mail to an SMTP server, on a connection of its own. */
export function smtpTransport(settings: MailSettings): Transport {
  const { host, user, password, encryption, timeout, sendTimeout, ehloDomain } = settings;
  const port = settings.port || (encryption === 'tls' ? 465 : 587);
  const isAuto = encryption === 'auto';
  // A local relay seldom has a certificate for this name, and loopback traffic cannot be intercepted.
  const isLocal = isAuto && LOOPBACK_HOSTS.has(host);
  const transporter = createTransport({
    host,
    port,
    // Without a name, nodemailer uses this machine's name if that has a dot, and otherwise [127.0.0.1].
    name: ehloDomain,
    secure: encryption === 'tls' || (isAuto && port === 465),
    requireTLS: encryption === 'starttls' || (isAuto && !isLocal && password !== ''),
    ignoreTLS: encryption === 'none',
    ...(isLocal && { tls: { rejectUnauthorized: false } }),
    ...(user !== '' && { auth: { user, pass: password } }),
    dnsTimeout: timeout,
    connectionTimeout: timeout,
    greetingTimeout: timeout,
    socketTimeout: timeout,
    socketCloseTimeout: CLOSE_TIMEOUT,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  const server = `The mail server ${host}:${port}`;

  return {
    async deliver(message, recipients, signal) {
      // An overall limit, because a server that trickles bytes never triggers the idle timeouts.
      const limit = AbortSignal.timeout(sendTimeout);
      const { accepted, rejected, rejectedErrors } = await transporter
        .sendMail({ ...optionsOf(message, recipients), signal: signal ? AbortSignal.any([signal, limit]) : limit })
        .catch((error: unknown) => {
          if (!limit.aborted) throw toDeliveryError(error, server, settings, recipients);
          throw new MailDeliveryError('E_MAIL_CONNECTION', `${server} did not take the mail in ${sendTimeout} ms.`, {
            accepted: [],
            undelivered: recipients,
            remedy: 'If a mail of this size needs longer, raise MAIL_SEND_TIMEOUT.',
          });
        });
      if (rejected.length === 0) return;
      throw new MailDeliveryError('E_MAIL_REFUSED', `${server} refused ${describeRejections(rejectedErrors ?? [])}.`, {
        accepted,
        undelivered: rejected,
        remedy: `It took the mail for ${accepted.join(', ')}, who would get a second copy if it went to all again.`,
      });
    },
  };
}

function optionsOf(message: RenderedMessage, recipients: readonly string[]): SendMailOptions {
  // Addresses are passed as objects, so that nodemailer does not parse them again.
  const address = ({ email, name }: Mailbox): { address: string; name: string } => ({
    address: email,
    name: safeDisplayName(name),
  });
  const bare = (email: string): ReturnType<typeof address> => address({ email, name: '' });
  const { subject } = message;
  return {
    envelope: { from: bare(message.from.email), to: recipients.map(bare) },
    messageId: message.messageId,
    from: address(message.from),
    to: message.to.map(address),
    cc: message.cc.map(address),
    replyTo: message.replyTo.map(address),
    // nodemailer would not encode text that looks like an RFC 2047 encoded word, or a word too long to fold.
    subject: /=\?|\S{900}/.test(subject) ? encodeWord(subject, 'B', 52) : subject,
    headers: message.headers.map(([key, value]) => ({ key, value })),
    text: message.text,
    html: message.html ?? undefined,
    attachments: message.attachments.map(({ filename, contentType, cid, base64 }) => ({
      filename,
      contentType,
      cid: cid ?? undefined,
      content: Buffer.from(base64, 'base64'),
    })),
  };
}

/**
 * Breaks up encoded words and very long words in a display name. nodemailer only quotes an ASCII name, but mail clients
 * still decode an encoded word there, even to a line break, and a server may refuse an unfoldable line.
 */
function safeDisplayName(name: string): string {
  return name.replaceAll('=?', '= ?').replace(/\S{400}(?=\S)/gu, '$& ');
}

function describeRejections(errors: readonly SmtpError[]): string {
  return printable(
    errors.map(({ recipient, response }) => `${recipient} (${response ?? 'not a valid address'})`).join(', '),
  );
}

/** Converts nodemailer's error. It is not kept as the `cause`, since a log would print whatever the server echoed. */
function toDeliveryError(error: unknown, server: string, settings: MailSettings, recipients: readonly string[]): Error {
  const { code, response, rejectedErrors } = error as SmtpError;
  const deliveryError = (ownCode: string, summary: string, remedy: string): Error =>
    new MailDeliveryError(ownCode, `${server} ${printable(summary)}.`, {
      accepted: [],
      undelivered: recipients,
      remedy,
    });

  if (code === 'EAUTH') {
    const reply = withoutPassword(response ?? messageOf(error), settings);
    return deliveryError('E_MAIL_LOGIN', `refused the login (${reply})`, 'Check the user and the password.');
  }
  // nodemailer has refused the address itself. Only a mail that an earlier release queued can have such an address.
  if (response === undefined && code === 'EENVELOPE') {
    const what = rejectedErrors?.length ? describeRejections(rejectedErrors) : `the mail (${messageOf(error)})`;
    return deliveryError('E_MAIL_ADDRESS', `was not sent ${what}`, 'Correct the address, and send the mail again.');
  }
  if (response !== undefined && (code === 'EENVELOPE' || code === 'EMESSAGE')) {
    const what = rejectedErrors?.length ? describeRejections(rejectedErrors) : `the mail (${response})`;
    const remedy = response.startsWith('4')
      ? 'A reply of 4xx means that a later attempt may succeed.'
      : 'A reply of 5xx is final: correct what it names before sending again.';
    return deliveryError('E_MAIL_REFUSED', `refused ${what}`, remedy);
  }
  return deliveryError(
    'E_MAIL_CONNECTION',
    `did not take the mail (${withoutPassword(messageOf(error).trim(), settings)})`,
    code === 'ETLS' || /certificate|SSL|TLS/.test(messageOf(error))
      ? 'Check the port and MAIL_ENCRYPTION. NODE_EXTRA_CA_CERTS trusts a certificate of your own; MAIL_ENCRYPTION=none sends everything in the clear.'
      : 'Check MAIL_URL, or MAIL_HOST and MAIL_PORT, and that the server is running.',
  );
}

function withoutPassword(text: string, { user, password }: MailSettings): string {
  if (password === '') return text;
  const encoded = [`\0${user}\0${password}`, password].map((secret) => Buffer.from(secret).toString('base64'));
  return [...encoded, password].reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
}
