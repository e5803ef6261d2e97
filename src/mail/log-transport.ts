import { Environment, isProduction, matchWord } from '../config/index.js';
import type { Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { counted } from '../support/index.js';
import { recipientsOf, type RenderedMessage, type Mailbox, type Transport } from './rendered-message.js';

const IN_PRODUCTION = 'A mail was not sent. To send mail, set MAIL_TRANSPORT=smtp.';

/** Writes each mail to the application's log, and sends nothing. */
export function logTransport(container: Container): Transport {
  // Reads the variable and not the setting, which a config file may fill with a fallback that nobody chose.
  const isChosen = matchWord(String(container.make(Environment).get('MAIL_TRANSPORT', '')), ['log']) === 'log';
  return {
    async deliver(message) {
      const { messageId, subject } = message;
      const logger = loggerOf(container);
      if (!isProduction(container))
        return logger.info({ messageId, text: describe(message) }, 'Mail, logged and not sent');
      // The text and headers may hold a secret link, so production logs them only if this transport was chosen.
      const entry = {
        messageId,
        recipients: recipientsOf(message),
        subject,
        ...(isChosen && { text: describe(message) }),
      };
      // Logged at any log level, since this line is the only trace of a mail that somebody is waiting for.
      logger.child({}, { level: 'warn' }).warn(entry, IN_PRODUCTION);
    },
  };
}

function describe({ from, to, cc, bcc, replyTo, subject, headers, attachments, text }: RenderedMessage): string {
  const fields: (readonly [string, string])[] = [
    ['From', formatMailboxes([from])],
    ['To', formatMailboxes(to)],
    ['Cc', formatMailboxes(cc)],
    ['Bcc', formatMailboxes(bcc)],
    ['Reply-To', formatMailboxes(replyTo)],
    ['Subject', subject],
    ...headers,
    ...attachments.map(
      ({ filename, base64 }) =>
        ['Attachment', `${filename} (${counted(Buffer.byteLength(base64, 'base64'), 'byte')})`] as const,
    ),
  ];
  const head = fields.filter(([, value]) => value !== '').map(([name, value]) => `${name}: ${value}`);
  return [...head, '', text.trimEnd()].join('\n');
}

function formatMailboxes(mailboxes: readonly Mailbox[]): string {
  return mailboxes.map(({ name, email }) => (name ? `${name} <${email}>` : email)).join(', ');
}
