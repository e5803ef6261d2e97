export interface Mailbox {
  readonly email: string;
  /** Empty if it has none. */
  readonly name: string;
}

export interface Enclosure {
  readonly filename: string;
  readonly contentType: string;
  readonly cid: string | null;
  readonly base64: string;
}

/** A finished message: checked, rendered, and in need of no file or class. Queued mail is stored in this shape. */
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
  readonly attachments: readonly Enclosure[];
}

/** Takes a letter to some of its recipients. Rejects with a `MailDeliveryError` unless it reached them all. */
export interface Transport {
  deliver(letter: RenderedMessage, recipients: readonly string[], signal?: AbortSignal): Promise<void>;
}

export function recipientsOf({ to, cc, bcc }: Pick<RenderedMessage, 'to' | 'cc' | 'bcc'>): string[] {
  return [...new Set([...to, ...cc, ...bcc].map(({ email }) => email))];
}

/** Text as a header can hold it. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();
}
