import { Config, matchWord, settingError, settingsOf, timeLimit, type ConfigSchema } from '../config/index.js';
import { currentContainer, type Container } from '../container/index.js';
import type { Request } from '../http/index.js';
import { didYouMean, isPlainObject, ErrorCollector } from '../support/index.js';
import type { FlagUser, UserId, Whom } from './flag-types.js';
import type { Provider } from './open-feature-provider.js';

/** A flag is on for a user who meets any one of these conditions. */
export interface FlagRule {
  /** The ids of the users for whom the flag is on. */
  users?: readonly UserId[];
  /** Turns the flag on for a user by returning true. */
  when?: (user: FlagUser) => boolean | Promise<boolean>;
  /** The share of users for whom the flag is on, from 0 to 100. Each user always gets the same result. */
  percentage?: number;
}

export interface FlagSettings {
  /** `config`, or a key of `providers`. */
  driver: string;
  /** Every flag that the application may ask for. A flag's default is its value, or `false` if it has a rule. */
  flags: Readonly<Record<string, boolean | FlagRule>>;
  /** Returns the user who is making a request. By default, the current user of `phenomine/auth`. */
  user: (request: Request) => Whom | Promise<Whom>;
  /** Factories of OpenFeature providers, by name. Only the factory that `driver` names is called. */
  providers: Readonly<Record<string, () => Provider | Promise<Provider>>>;
  /** How long to wait for a flag's value, or for the provider to start, in milliseconds. */
  timeout: number;
}

async function loggedInUser(): Promise<Whom> {
  const container = currentContainer();
  if (container.make(Config).fileOf('auth') === '') return undefined;
  const user = (await (await import('../auth/index.js')).Auth.user()) as FlagUser | undefined;
  // A provider is a third party, so it gets only the id unless the application passes more.
  return settingsOf(container, flagsConfig).driver === 'config' ? user : user?.id;
}

const flagsConfig: ConfigSchema<FlagSettings> = {
  name: 'flags',
  defaults: (env) => ({
    driver: env('FLAGS_DRIVER', 'config') || 'config',
    flags: {},
    user: loggedInUser,
    providers: {},
    timeout: env('FLAGS_TIMEOUT', 1000),
  }),
  normalize: { driver: (name, { providers }) => matchWord(name, ['config', ...Object.keys(providers)]) },
  rules: {
    timeout: timeLimit(1000),
  },
};

export function isUserId(value: unknown): value is UserId {
  return typeof value === 'string' ? value !== '' : typeof value === 'bigint' || Number.isFinite(value);
}

const RULE_KEYS = new Map<string, [isValid: (value: unknown) => boolean, expected: string]>([
  ['users', [(value) => Array.isArray(value) && value.every(isUserId), 'a list of ids']],
  ['when', [(value) => typeof value === 'function', 'a function of the user']],
  ['percentage', [(value) => typeof value === 'number' && value >= 0 && value <= 100, 'a number from 0 to 100']],
]);

/** Returns the validated settings, or throws a `BootError` that lists every error in them. */
export function flagSettings(container: Container): FlagSettings {
  const settings = settingsOf(container, flagsConfig);
  const errors = new ErrorCollector();
  const file = container.make(Config).fileOf('flags');
  const report = (key: string, summary: string, remedy: string): void =>
    errors.add(settingError('E_CONFIG_VALUE', summary, file, key, remedy));

  for (const [name, rule] of Object.entries(settings.flags)) {
    if (typeof rule === 'boolean') continue;
    if (!isPlainObject(rule)) {
      report(name, `The flag "${name}" is neither a boolean nor a rule.`, 'Write true, false or { percentage: 10 }.');
      continue;
    }
    for (const [key, value] of Object.entries(rule)) {
      const [isValid, expected] = RULE_KEYS.get(key) ?? [];
      const keys = [...RULE_KEYS.keys()];
      if (!isValid)
        report(name, `The flag "${name}" has "${key}".`, didYouMean(key, keys) ?? `A rule has ${keys.join(', ')}.`);
      else if (value !== undefined && !isValid(value))
        report(name, `"${key}" of the flag "${name}" is malformed.`, `Give ${expected}.`);
    }
  }
  for (const [name, make] of Object.entries(settings.providers)) {
    if (typeof make === 'function') continue;
    report(name, `The provider "${name}" is not a function.`, `Write ${name}: () => new SomeProvider().`);
  }
  const drivers = ['config', ...Object.keys(settings.providers)];
  if (!drivers.includes(settings.driver)) {
    const remedy = `Use one of: ${drivers.join(', ')}. Or add it to "providers" in config/flags.ts.`;
    report('providers', `"flags.driver" (FLAGS_DRIVER) cannot be ${JSON.stringify(settings.driver)}.`, remedy);
  }
  errors.throwIfAny();
  return settings;
}

/** Types `config/flags.ts`. */
export function defineFlags(settings: Partial<FlagSettings>): Partial<FlagSettings> {
  return settings;
}
