import type { IfTyped, ViewData, ViewName, ViewReads } from '../views/index.js';

/** One mailbox: `a@example.com`, `Name <a@example.com>`, or anything with an `email`, such as a user's row. */
export type Address = string | { readonly email: string; readonly name?: string | null | undefined };

type Addresses = Address | readonly Address[];

interface AttachmentDetails {
  /** By default, what the file name's extension suggests. */
  readonly contentType?: string | undefined;
  /** Embeds the attachment in the HTML, which shows it with `<img src="cid:…">`. */
  readonly cid?: string | undefined;
}

/** A file, by its path from the application's root, or bytes or text under a name. */
export type Attachment = AttachmentDetails &
  (
    | { readonly path: string; readonly filename?: string | undefined; readonly content?: never }
    | { readonly content: string | Uint8Array; readonly filename: string; readonly path?: never }
  );

/** What a `Mailable` builds. It needs a recipient, and one of `view`, `textView` and `text`. */
export interface Message {
  to?: Addresses | undefined;
  cc?: Addresses | undefined;
  bcc?: Addresses | undefined;
  replyTo?: Addresses | undefined;
  /** `MAIL_FROM` by default. */
  from?: Address | undefined;
  subject: string;
  /** The view of the HTML part. */
  view?: string | undefined;
  /** The view of the text part, in which nothing is escaped. By default, that part is derived from the HTML. */
  textView?: string | undefined;
  /** The text part itself, in place of `textView`. */
  text?: string | undefined;
  /** The data for both views. */
  data?: object | undefined;
  attachments?: readonly Attachment[] | undefined;
  /** Further headers, such as `List-Unsubscribe`. */
  headers?: Readonly<Record<string, string>> | undefined;
}

/** Both views get the same data, so it must have what each of them reads. */
type MessageReads<Html, Text> = ViewReads<Html> & ViewReads<Text>;

type CheckedViews<Html extends string, Text extends string, Data> = {
  view?: ViewName<Html> | undefined;
  textView?: ViewName<Text> | undefined;
} & ({} extends MessageReads<Html, Text>
  ? { data?: ViewData<Data, MessageReads<Html, Text>> | undefined }
  : { data: ViewData<Data, MessageReads<Html, Text>> });

/**
 * Returns the message as it is. The compiler checks its views' names and its data, as it does for `view()`.
 *
 * @example return defineMessage({ to: user, subject: 'Welcome', view: 'mail/welcome', data: { user } });
 */
export function defineMessage<Html extends string, Text extends string, Data extends object>(
  message: IfTyped<Omit<Message, 'view' | 'textView' | 'data'> & CheckedViews<Html, Text, Data>, Message>,
): Message;
export function defineMessage(message: Message): Message {
  return message;
}

/** The base class of mails. Pass an instance to `Mail.send()` or `Mail.queue()`. */
export abstract class Mailable {
  abstract build(): Message | Promise<Message>;
}
