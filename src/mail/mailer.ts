import type { Container } from '../container/index.js';
import { AmbientTransactions } from '../database/index.js';
import type { PushOptions } from '../queue/index.js';
import type { Class } from '../support/index.js';
import { defaultSender, mailSettings } from './mail-config.js';
import type { Mailable } from './mailable.js';
import { recipientsOf, type RenderedMessage, type Transport } from './rendered-message.js';

export interface Post {
  readonly mailable: Mailable;
  readonly letter: RenderedMessage;
  readonly queued: PushOptions | undefined;
}

/** An application's mail. Every mail passes through `post`. */
export class Mailer {
  /** Set by a test's fake, which sees each finished mail and decides whether it goes on. */
  interceptor: ((post: Post, proceed: () => Promise<void>) => Promise<void>) | undefined;
  #transport: Promise<Transport> | undefined;

  constructor(private readonly container: Container) {}

  /** Finishes a mail, then sends it, or queues it if there are options for the queue. */
  async post(mailable: Mailable, queued?: PushOptions): Promise<void> {
    const { container } = this;
    const { compose } = await import('./composer.js');
    const letter = await compose(container, mailable, defaultSender(container));
    if (new AmbientTransactions(container).isDryRun) return;
    const proceed = async (): Promise<void> => {
      if (queued) await (await import('./mail-task.js')).queueLetter(container, letter, queued);
      else await this.deliver(letter, recipientsOf(letter));
    };
    await (this.interceptor ? this.interceptor({ mailable, letter, queued }, proceed) : proceed());
  }

  async deliver(letter: RenderedMessage, recipients: readonly string[], signal?: AbortSignal): Promise<void> {
    const transport = await (this.#transport ??= this.#loadTransport());
    await transport.deliver(letter, recipients, signal);
  }

  async #loadTransport(): Promise<Transport> {
    const settings = mailSettings(this.container);
    return settings.transport === 'smtp'
      ? (await import('./smtp-transport.js')).smtpTransport(settings)
      : (await import('./log-transport.js')).logTransport(this.container);
  }
}

/** Apart from the rest, since it brings the queue with it. */
export async function loadMailTask(): Promise<Class> {
  return (await import('./mail-task.js')).MailTask;
}

export function mailerOf(container: Container): Mailer {
  return container.service(Mailer, () => new Mailer(container));
}
