import {
  appConfig,
  Config,
  oneOf,
  settingError,
  settingsOf,
  timeLimit,
  type Overrides,
  type ConfigSchema,
} from '../config/index.js';
import type { Container } from '../container/index.js';
import { ehloName } from './ehlo-name.js';
import { parseMailbox } from './mailbox.js';
import { oneLine, type Mailbox } from './rendered-message.js';

export interface MailSettings {
  /** `log` or `smtp`. */
  transport: string;
  /** The sender of a mail that names none: `Shop <shop@example.com>`. */
  from: string;
  /** `smtp://user:password@host:port`, or `smtps://` for implicit TLS. Its parts override the keys below. */
  url: string;
  host: string;
  /** 0 stands for 587, or for 465 with `tls`. */
  port: number;
  user: string;
  password: string;
  /** `auto`, `tls`, `starttls` or `none`. */
  encryption: string;
  /** How long the server may stay silent, in milliseconds. */
  timeout: number;
  /** How long one mail may take in all, in milliseconds. 0 stands for four times `timeout`. */
  sendTimeout: number;
  /** The name that this machine greets the server with. By default, the host of `app.url`. */
  ehloDomain: string;
}

const mailConfig: ConfigSchema<MailSettings> = {
  name: 'mail',
  // The host counts as a secret, since a URL with a password is easily put there by mistake.
  secrets: ['url', 'host', 'password'],
  defaults: (env) => ({
    transport: env('MAIL_TRANSPORT', 'log'),
    from: env('MAIL_FROM', ''),
    url: env('MAIL_URL', ''),
    host: env('MAIL_HOST', ''),
    port: env('MAIL_PORT', 0),
    user: env('MAIL_USER', ''),
    password: env('MAIL_PASSWORD', ''),
    encryption: env('MAIL_ENCRYPTION', 'auto'),
    timeout: env('MAIL_TIMEOUT', 30_000),
    sendTimeout: env('MAIL_SEND_TIMEOUT', 0),
    ehloDomain: env('MAIL_EHLO_DOMAIN', ''),
  }),
  rules: {
    transport: oneOf('log', 'smtp'),
    from: (from) =>
      from === '' || parseMailbox(from) ? undefined : 'Give one address, such as Shop <shop@example.com>.',
    url: (url) =>
      url === '' || partsOf(url)
        ? undefined
        : 'Write MAIL_URL as smtp://user:password@host:port or smtps://…, with no path or query. Percent-encode the password, or give it as MAIL_PASSWORD.',
    host: (host) =>
      /^([\w.-]*|[\da-f.]*:[\da-f.]*:[\da-f:.]*)$/i.test(host)
        ? undefined
        : 'MAIL_HOST is a name or an IP address alone. A URL goes in MAIL_URL, and a port in MAIL_PORT.',
    port: (port) => (Number.isInteger(port) && port >= 0 && port <= 65_535 ? undefined : 'Give a port, such as 587.'),
    encryption: oneOf('auto', 'tls', 'starttls', 'none'),
    timeout: timeLimit(30000),
    sendTimeout: (limit) => (limit === 0 ? undefined : timeLimit(120000)(limit)),
    ehloDomain: (name) =>
      name === '' || ehloName(name) ? undefined : 'Give a host name or an IP address, such as shop.example.com.',
  },
};

/** Returns the settings that a URL contains, or `undefined` if it is malformed. */
function partsOf(text: string): Partial<MailSettings> | undefined {
  if (!/^smtps?:\/\/[^/?#]+\/?$/i.test(text)) return undefined;
  try {
    const url = new URL(text);
    const parts = {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port),
      user: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      encryption: url.protocol === 'smtps:' && 'tls',
    };
    return Object.fromEntries(Object.entries(parts).filter(([, value]) => value));
  } catch {
    return undefined;
  }
}

/** Returns the settings with the URL's parts and the derived defaults filled in. Throws if SMTP lacks a setting. */
export function mailSettings(container: Container): MailSettings {
  const written = settingsOf(container, mailConfig);
  const settings = { ...written, ...partsOf(written.url) };
  if (settings.transport !== 'smtp') return settings;

  const need = (key: keyof MailSettings, remedy: string): void => {
    if (settings[key] !== '') return;
    const file = container.make(Config).fileOf('mail');
    throw settingError('E_CONFIG_VALUE', `The smtp transport needs "mail.${key}".`, file, key, remedy);
  };
  need('host', 'Set MAIL_URL or MAIL_HOST.');
  need('from', 'Set MAIL_FROM, for example to Shop <shop@example.com>.');
  if (settings.user !== '') need('password', 'Set MAIL_PASSWORD, or give no user.');
  if (settings.password !== '') need('user', 'Set MAIL_USER, or give no password.');
  const { url } = settingsOf(container, appConfig);
  return {
    ...settings,
    sendTimeout: settings.sendTimeout || Math.min(4 * settings.timeout, 2 ** 31 - 1),
    ehloDomain: ehloName(settings.ehloDomain || (url && new URL(url).hostname)) ?? '',
  };
}

export function defaultSender(container: Container): Mailbox {
  return (
    parseMailbox(mailSettings(container).from) ?? {
      email: 'no-reply@localhost',
      name: oneLine(settingsOf(container, appConfig).name),
    }
  );
}

/** Types `config/mail.ts`. */
export function defineMail(settings: Overrides<MailSettings>): Overrides<MailSettings> {
  return settings;
}
