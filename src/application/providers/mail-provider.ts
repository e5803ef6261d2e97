import { Config, Environment } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

export const mailProvider: CoreProvider = {
  register: ({ container }, { errors }) => errors.attemptAsync(() => checkMailSettings(container)),
};

/** Shows a mistake in the mail settings at boot. An application that has none does not load the mail code for it. */
async function checkMailSettings(container: Container): Promise<void> {
  const environment = container.make(Environment);
  const isSet = environment.get('MAIL_TRANSPORT', 'log') !== 'log' || environment.get('MAIL_FROM', '') !== '';
  if (isSet || container.make(Config).fileOf('mail') !== '')
    (await import('../../mail/index.js')).mailSettings(container);
}
