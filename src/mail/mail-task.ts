import { settingsOf } from '../config/index.js';
import { currentContainer, type Container } from '../container/index.js';
import { Log } from '../log/index.js';
import { PermanentTaskError, pushBuiltIn, queueConfig, Task, type PushOptions, type TaskRun } from '../queue/index.js';
import { MailDeliveryError } from './delivery-error.js';
import { mailerOf } from './mailer.js';
import { recipientsOf, type RenderedMessage } from './rendered-message.js';

const NAME = 'phenomine.mail';
const FORMAT = 1;

/** The task's payload. It is a stored format, so its keys must not change. */
interface QueuedMail {
  readonly format: number;
  readonly letter: RenderedMessage;
  /** The recipients that have not received the message yet. */
  readonly recipients: readonly string[];
  /** Used to queue a follow-up task for the recipients that the server refuses. */
  readonly options: Pick<PushOptions, 'queue' | 'attempts'>;
}

export async function queueMessage(
  container: Container,
  message: RenderedMessage,
  options: PushOptions,
): Promise<void> {
  const { queue, attempts } = options;
  const kept = { ...(queue !== undefined && { queue }), ...(attempts !== undefined && { attempts }) };
  const payload: QueuedMail = { format: FORMAT, letter: message, recipients: recipientsOf(message), options: kept };
  await pushBuiltIn(container, NAME, payload, options);
}

/** Delivers a mail that `Mail.queue()` has rendered and stored. */
export class MailTask extends Task<QueuedMail> {
  async handle(mail: QueuedMail, { signal }: TaskRun): Promise<void> {
    if (mail.format !== FORMAT) {
      throw new PermanentTaskError(
        `The mail has format ${mail.format}, and this worker reads ${FORMAT}. Update Phenomine on the workers, then run \`phenomine queue:retry\`.`,
      );
    }
    const container = currentContainer();
    try {
      await mailerOf(container).deliver(mail.letter, mail.recipients, signal);
    } catch (error) {
      const { driver, backoff } = settingsOf(container, queueConfig);
      const isPartial = error instanceof MailDeliveryError && error.accepted.length > 0;
      if (!isPartial || driver === 'sync') throw error;
      // Retrying this task would send a second copy to the accepted recipients, so a new task takes the others.
      const rest: QueuedMail = { ...mail, recipients: error.undelivered };
      await pushBuiltIn(container, NAME, rest, { ...mail.options, delay: backoff });
      Log.warn({ err: error }, 'A mail was refused for some recipients, and is queued again for them alone');
    }
  }
}
