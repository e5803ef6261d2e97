import { PhenomineError } from '../support/index.js';

/** A mail did not reach the server for all of its recipients. It may have for some. */
export class MailDeliveryError extends PhenomineError {
  override name = 'MailDeliveryError';
  /** The addresses that the server took it for. Sending it again would give them a second copy. */
  readonly accepted: readonly string[];
  /** The addresses that it has not gone to. */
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
