import { PhenomineError } from '../support/index.js';

/** The server did not accept a mail for all of its recipients. It may have accepted it for some. */
export class MailDeliveryError extends PhenomineError {
  override name = 'MailDeliveryError';
  /** The addresses that the server accepted. Sending the mail again would give them a second copy. */
  readonly accepted: readonly string[];
  /** The addresses that the mail was not delivered to. */
  readonly undelivered: readonly string[];

  /** @internal */
  constructor(
    code: string,
    summary: string,
    outcome: { accepted: readonly string[]; undelivered: readonly string[]; remedy: string },
  ) {
    super(code, summary, { remedy: outcome.remedy });
    this.accepted = outcome.accepted;
    this.undelivered = outcome.undelivered;
  }
}
