import { currentContainer } from '../container/index.js';
import { AmbientTransactions } from '../database/index.js';
import type { PushOptions } from '../queue/index.js';
import { mailFakes, type MailFakes } from './mail-fake.js';
import type { Mailable } from './mailable.js';
import { mailerOf } from './mailer.js';

const sending = {
  /**
   * Sends a mail now. Rejects with a `MailDeliveryError` unless the server takes it for every recipient.
   *
   * @example await Mail.send(new WelcomeMail(user));
   */
  async send(mail: Mailable): Promise<void> {
    await mailerOf(currentContainer()).submit(mail);
  },

  /**
   * Renders a mail now, and leaves its delivery to a queue worker. In a transaction, only if that commits.
   *
   * @example await Mail.queue(new WelcomeMail(user), { delay: 60_000 });
   */
  queue(mail: Mailable, options?: PushOptions): Promise<void> {
    const container = currentContainer();
    return new AmbientTransactions(container).include('A mail was queued', () =>
      mailerOf(container).submit(mail, options ?? {}),
    );
  },
};

/** Sends the application's mail. */
export const Mail: typeof sending & MailFakes = { ...sending, ...mailFakes };
