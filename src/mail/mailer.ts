import type { Container } from '../container/index.js';
import { recipientsOf, type Letter, type Transport } from './letter.js';
import { defaultSender, mailSettings } from './mail-section.js';
import type { Mailable } from './mailable.js';

/** An application's mail. Every mail passes through `post`. */
export class Mailer {
  #transport: Promise<Transport> | undefined;

  constructor(private readonly container: Container) {}

  async post(mailable: Mailable): Promise<void> {
    const { compose } = await import('./composer.js');
    const letter = await compose(this.container, mailable, defaultSender(this.container));
    await this.deliver(letter, recipientsOf(letter));
  }

  async deliver(letter: Letter, recipients: readonly string[], signal?: AbortSignal): Promise<void> {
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

export function mailerOf(container: Container): Mailer {
  return container.service(Mailer, () => new Mailer(container));
}
