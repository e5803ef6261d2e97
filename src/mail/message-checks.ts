import { inspect } from 'node:util';
import { classOrigin, didYouMean, isPlainObject, PhenomineError, type Class } from '../support/index.js';
import type { Mailable } from './mailable.js';
import { parseMailbox } from './mailbox.js';
import { oneLine, type RenderedMessage, type Mailbox } from './rendered-message.js';

const HEADER_NAME = /^[A-Za-z][\w.-]*$/;
const RESERVED_HEADERS = /^(from|to|cc|bcc|reply-to|subject|date|message-id|mime-version|content-(?!language$).*)$/i;

/** Validates the message of one mailable at run time, since its values may come from a request or a database. */
export class MessageChecks {
  constructor(private readonly mailable: Mailable) {}

  refuse(code: string, problem: string, remedy: string, cause?: unknown): never {
    const type = this.mailable.constructor as Class;
    throw new PhenomineError(code, `${type.name || 'A mail'} cannot be sent: ${problem}.`, {
      at: [{ origin: classOrigin(type) }],
      remedy,
      cause,
    });
  }

  /** Returns the value if it is a plain object that has only these keys. */
  fields(value: unknown, what: string, keys: readonly string[]): Record<string, unknown> {
    const listed = `The keys are: ${keys.join(', ')}.`;
    if (!isPlainObject(value)) return this.refuse('E_MAIL_MESSAGE', `${what} is not a plain object`, listed);
    const unknownKey = Object.keys(value).find((key) => !keys.includes(key));
    if (unknownKey === undefined) return value;
    return this.refuse(
      'E_MAIL_MESSAGE',
      `${what} has the key ${formatValue(unknownKey)}`,
      didYouMean(unknownKey, keys) ?? listed,
    );
  }

  text(value: unknown, what: string): string {
    if (typeof value === 'string') return value;
    return this.refuse('E_MAIL_MESSAGE', `${what} is ${formatValue(value)}`, 'Give a string.');
  }

  optionalText(value: unknown, what: string): string | undefined {
    return value === undefined ? undefined : this.text(value, what);
  }

  mailbox(value: unknown, field: string): Mailbox {
    const mailbox = parseMailbox(value);
    if (mailbox) return mailbox;
    // Shows only these two fields, so that the rest of a user's row stays out of the log.
    const { email, name } = (value ?? {}) as { email?: unknown; name?: unknown };
    const given = typeof value === 'object' && value !== null && !Array.isArray(value) ? { email, name } : value;
    return this.refuse(
      'E_MAIL_ADDRESS',
      `"${field}" has ${Array.isArray(given) ? 'a list' : formatValue(given)} in place of one address`,
      "Write 'a@example.com', 'Name <a@example.com>' or { email, name }. Several recipients go in an array.",
    );
  }

  mailboxes(value: unknown, field: string): Mailbox[] {
    const list: unknown[] = Array.isArray(value) ? value : value === undefined ? [] : [value];
    return Array.from(list, (each) => this.mailbox(each, field));
  }

  headers(value: unknown = {}): RenderedMessage['headers'] {
    if (!isPlainObject(value))
      return this.refuse('E_MAIL_HEADER', '"headers" is not a plain object', "Write { 'X-Name': 'value' }.");
    return Object.entries(value).map(([name, text]) => {
      if (!HEADER_NAME.test(name))
        this.refuse('E_MAIL_HEADER', `${formatValue(name)} cannot name a header`, 'Use letters, digits and hyphens.');
      if (RESERVED_HEADERS.test(name)) {
        const remedy = "Leave it out. Addresses and the subject have keys of their own, beside 'headers'.";
        this.refuse('E_MAIL_HEADER', `the header ${name} is the framework's to write`, remedy);
      }
      return [name, oneLine(this.text(text, `the header ${name}`))];
    });
  }
}

export function formatValue(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 100, breakLength: Infinity });
}
