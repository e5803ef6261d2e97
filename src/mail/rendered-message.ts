export interface Mailbox {
  readonly email: string;
  /** The display name, which may be empty. */
  readonly name: string;
}

export interface RenderedAttachment {
  readonly filename: string;
  readonly contentType: string;
  readonly cid: string | null;
  readonly base64: string;
}

/** A validated, rendered message that needs no file or class to be sent. Queued mail is stored in this shape. */
export interface RenderedMessage {
  readonly messageId: string;
  readonly from: Mailbox;
  readonly to: readonly Mailbox[];
  readonly cc: readonly Mailbox[];
  readonly bcc: readonly Mailbox[];
  readonly replyTo: readonly Mailbox[];
  readonly subject: string;
  readonly headers: readonly (readonly [name: string, value: string])[];
  readonly text: string;
  readonly html: string | null;
  readonly attachments: readonly RenderedAttachment[];
}

/** Delivers a message to the given recipients. Rejects with a `MailDeliveryError` unless it reached them all. */
export interface Transport {
  deliver(message: RenderedMessage, recipients: readonly string[], signal?: AbortSignal): Promise<void>;
}

export function recipientsOf({ to, cc, bcc }: Pick<RenderedMessage, 'to' | 'cc' | 'bcc'>): string[] {
  return [...new Set([...to, ...cc, ...bcc].map(({ email }) => email))];
}

/** Replaces line breaks and control characters with a space, so that the text is safe in a header. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();
}
