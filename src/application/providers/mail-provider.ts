import { Config, Environment } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import type { CoreProvider } from './provider-lifecycle.js';

export const mailProvider: CoreProvider = {
  register: ({ container }, { errors }) => errors.attemptAsync(() => checkMailSettings(container)),
};

/** Checks the mail settings at boot. Without such settings, the mail code is not loaded. */
async function checkMailSettings(container: Container): Promise<void> {
  const environment = container.make(Environment);
  const isSet = environment.get('MAIL_TRANSPORT', 'log') !== 'log' || environment.get('MAIL_FROM', '') !== '';
  if (isSet || container.make(Config).fileOf('mail') !== '')
    (await import('../../mail/index.js')).mailSettings(container);
}
