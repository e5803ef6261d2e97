import type { Container } from '../container/index.js';
import { AmbientTransactions } from '../database/index.js';
import type { PushOptions } from '../queue/index.js';
import type { Class } from '../support/index.js';
import { defaultSender, mailSettings } from './mail-config.js';
import type { Mailable } from './mailable.js';
import { recipientsOf, type RenderedMessage, type Transport } from './rendered-message.js';

export interface Submission {
  readonly mailable: Mailable;
  readonly message: RenderedMessage;
  readonly queued: PushOptions | undefined;
}

/** Renders and delivers an application's mail. Every mail passes through `submit`. */
export class Mailer {
  /** Set by the mail fake, which sees each rendered mail and decides whether it proceeds. */
  interceptor: ((submission: Submission, proceed: () => Promise<void>) => Promise<void>) | undefined;
  #transport: Promise<Transport> | undefined;

  constructor(private readonly container: Container) {}

  /** Renders a mail, then queues it if `queued` is given, and otherwise sends it. */
  async submit(mailable: Mailable, queued?: PushOptions): Promise<void> {
    const { container } = this;
    const { compose } = await import('./composer.js');
    const message = await compose(container, mailable, defaultSender(container));
    if (new AmbientTransactions(container).isDryRun) return;
    const proceed = async (): Promise<void> => {
      if (queued) await (await import('./mail-task.js')).queueMessage(container, message, queued);
      else await this.deliver(message, recipientsOf(message));
    };
    await (this.interceptor ? this.interceptor({ mailable, message, queued }, proceed) : proceed());
  }

  async deliver(message: RenderedMessage, recipients: readonly string[], signal?: AbortSignal): Promise<void> {
    this.#transport ??= this.#loadTransport();
    const transport = await this.#transport;
    await transport.deliver(message, recipients, signal);
  }

  async #loadTransport(): Promise<Transport> {
    const settings = mailSettings(this.container);
    return settings.transport === 'smtp'
      ? (await import('./smtp-transport.js')).smtpTransport(settings)
      : (await import('./log-transport.js')).logTransport(this.container);
  }
}

/** Imports the task lazily, since it loads the queue. */
export async function loadMailTask(): Promise<Class> {
  return (await import('./mail-task.js')).MailTask;
}

export function mailerOf(container: Container): Mailer {
  return container.service(Mailer, () => new Mailer(container));
}
