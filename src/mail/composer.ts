import { randomUUID } from 'node:crypto';
import { currentScope, runInScope, type Container } from '../container/index.js';
import { AppPaths, isClass, PhenomineError, asciiDomainOf } from '../support/index.js';
import { viewsOf } from '../views/index.js';
import { loadAttachment } from './attachments.js';
import { textOfHtml } from './html-text.js';
import { Mailable, type Message } from './mailable.js';
import { MessageChecks } from './message-checks.js';
import {
  oneLine,
  recipientsOf,
  type RenderedAttachment,
  type RenderedMessage,
  type Mailbox,
} from './rendered-message.js';

const KEYS: readonly (keyof Message)[] = [
  'to',
  'cc',
  'bcc',
  'replyTo',
  'from',
  'subject',
  'view',
  'textView',
  'text',
  'data',
  'attachments',
  'headers',
];

type Unchecked = Partial<Record<keyof Message, unknown>>;

/** Builds a mailable, checks it, renders its views and reads its attachments. */
export async function compose(container: Container, mailable: Mailable, sender: Mailbox): Promise<RenderedMessage> {
  if (!(mailable instanceof Mailable)) {
    throw new PhenomineError('E_MAIL_MESSAGE', 'Mail takes an instance of a class that extends Mailable.', {
      remedy: isClass(mailable)
        ? `Write new ${(mailable as { name: string }).name}().`
        : 'Make one: phenomine make:mail',
    });
  }
  const checks = new MessageChecks(mailable);
  const message: Unchecked = checks.fields(await mailable.build(), 'what build() returns', KEYS);
  const from = message.from === undefined ? sender : checks.mailbox(message.from, 'from');
  const head = {
    messageId: `<${randomUUID()}@${asciiDomainOf(from.email)}>`,
    from,
    to: checks.mailboxes(message.to, 'to'),
    cc: checks.mailboxes(message.cc, 'cc'),
    bcc: checks.mailboxes(message.bcc, 'bcc'),
    replyTo: checks.mailboxes(message.replyTo, 'replyTo'),
    subject: oneLine(checks.text(message.subject, '"subject"')),
    headers: checks.headers(message.headers),
  };
  if (recipientsOf(head).length === 0) checks.refuse('E_MAIL_ADDRESS', 'it has no recipient', 'Give to, cc or bcc.');

  const body = await render(container, message, checks);
  const attachments: RenderedAttachment[] = [];
  for (const each of [message.attachments ?? []].flat())
    attachments.push(await loadAttachment(each, checks, container.make(AppPaths)));
  return { ...head, ...body, attachments };
}

async function render(
  container: Container,
  message: Unchecked,
  checks: MessageChecks,
): Promise<Pick<RenderedMessage, 'text' | 'html'>> {
  const [view, textView, text] = (['view', 'textView', 'text'] as const).map((key) =>
    checks.optionalText(message[key], `"${key}"`),
  );
  if ((view ?? textView ?? text) === undefined)
    checks.refuse('E_MAIL_MESSAGE', 'it has no content', 'Give view, textView or text.');
  if (textView !== undefined && text !== undefined)
    checks.refuse('E_MAIL_MESSAGE', 'it has two text parts', 'Give textView or text, not both.');

  const views = viewsOf(container);
  const data = message.data ?? {};
  // Renders outside the request, whose session and Host header belong to its user, who is seldom the recipient.
  const [html, plain] = runInScope({ container, origin: localOrigin() }, () => [
    view === undefined ? null : views.render(view, data),
    textView === undefined ? text : views.renderText(textView, data),
  ]);
  // The text is never empty, because nodemailer would leave out an empty part.
  return { html: html ?? null, text: (plain ?? (await textOfHtml(html!))) || '\n' };
}

/** Returns the request's origin if it is local, so that links work on any port of a development server. */
function localOrigin(): string | undefined {
  const origin = currentScope()?.request?.origin ?? '';
  return /^https?:\/\/(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(origin) ? origin : undefined;
}
