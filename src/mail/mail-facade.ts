import { currentContainer } from '../container/index.js';
import type { Mailable } from './mailable.js';
import { mailerOf } from './mailer.js';

/** Sends the application's mail. */
export const Mail = {
  /**
   * Sends a mail now. Rejects with a `MailDeliveryError` unless the server takes it for every recipient.
   *
   * @example await Mail.send(new WelcomeMail(user));
   */
  async send(mail: Mailable): Promise<void> {
    await mailerOf(currentContainer()).post(mail);
  },
};
