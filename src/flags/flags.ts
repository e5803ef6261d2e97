import { Config, settingError } from '../config/index.js';
import { currentScope, runInScope, type Container } from '../container/index.js';
import { request } from '../http/index.js';
import { loggerOf } from '../log/index.js';
import { didYouMean, messageOf, PhenomineError, type Place } from '../support/index.js';
import { configDriver } from './config-driver.js';
import type { FlagDriver, FlagUser, Whom } from './flag-types.js';
import { flagSettings, isUserId, type FlagSettings } from './flags-config.js';
import type { Provider } from './open-feature-provider.js';
import { withTimeout } from './timeout.js';

export type FlagValues = Record<string, boolean>;

/** A flag's failure is logged once per interval. A provider that is down would otherwise log on every request. */
const LOG_INTERVAL = 60_000;

/** An application's flags. */
export class Flags {
  /** The values that `Flag.fake()` has set. */
  readonly overrides = new Map<string, boolean>();
  readonly #settings: FlagSettings;
  readonly #loggedAt = new Map<string, number>();
  #driver: Promise<FlagDriver> | undefined;

  constructor(private readonly container: Container) {
    this.#settings = flagSettings(container);
  }

  /** Throws unless a flag of this name is declared. */
  check(name: string, place?: () => Place): void {
    const { flags } = this.#settings;
    if (typeof name === 'string' && Object.hasOwn(flags, name)) return;
    throw new PhenomineError('E_UNKNOWN_FLAG', `There is no flag ${JSON.stringify(name)}.`, {
      at: place ? [place()] : [],
      remedy: didYouMean(String(name), Object.keys(flags)) ?? 'Declare it under "flags" in config/flags.ts.',
    });
  }

  /**
   * Creates the driver once, outside the request's scope, which a provider's timers would keep alive. Rejects only if
   * the provider cannot be created.
   */
  start(): Promise<FlagDriver> {
    this.#driver ??= runInScope({ container: this.container }, () => this.#makeDriver());
    return this.#driver;
  }

  /** The user is not cached, since someone may sign in during a request. */
  async currentUser(): Promise<Whom> {
    return currentScope()?.request ? await this.#settings.user(request()) : undefined;
  }

  async enabled(name: string, whom: Whom): Promise<boolean> {
    const user = userOf(whom);
    const overrides = this.overrides.get(name);
    if (overrides !== undefined) return overrides;
    const fallback = this.defaultOf(name);
    try {
      const driver = await this.start();
      const value = await withTimeout(driver.enabled(name, fallback, user), this.#settings.timeout);
      if (typeof value === 'boolean') return value;
      this.#logFailure(name, 'the answer is not a boolean');
    } catch (error) {
      this.#logFailure(name, messageOf(error));
    }
    return fallback;
  }

  async all(whom: Whom): Promise<FlagValues> {
    const names = Object.keys(this.#settings.flags);
    return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await this.enabled(name, whom)])));
  }

  defaultOf(name: string): boolean {
    return this.#settings.flags[name] === true;
  }

  async #makeDriver(): Promise<FlagDriver> {
    const { driver, flags } = this.#settings;
    if (driver === 'config') return configDriver(flags);
    const { openFeatureDriver } = await import('./open-feature-driver.js');
    return openFeatureDriver(this.container, await this.#makeProvider(driver), this.#settings);
  }

  async #makeProvider(name: string): Promise<Provider> {
    let problem = 'its function returned no OpenFeature provider for servers';
    try {
      const provider = (await this.#settings.providers[name]!()) as Provider | undefined;
      const runsHere = (provider?.runsOn ?? 'server') === 'server';
      if (typeof provider?.resolveBooleanEvaluation === 'function' && runsHere) return provider;
    } catch (error) {
      problem = messageOf(error);
    }
    const file = this.container.make(Config).fileOf('flags');
    const remedy = 'Correct the function, or set FLAGS_DRIVER=config.';
    throw settingError('E_FLAG_PROVIDER', `The flag provider "${name}" cannot be made: ${problem}`, file, name, remedy);
  }

  #logFailure(name: string, reason: string): void {
    const now = performance.now();
    if (now - (this.#loggedAt.get(name) ?? -Infinity) < LOG_INTERVAL) return;
    this.#loggedAt.set(name, now);
    loggerOf(this.container).warn(
      { flag: name, driver: this.#settings.driver },
      `The flag "${name}" has its default, ${this.defaultOf(name)}: ${reason}`,
    );
  }
}

function userOf(whom: Whom): FlagUser | undefined {
  if (whom == null) return undefined;
  const user = typeof whom === 'object' ? whom : { id: whom };
  if (isUserId(user.id)) return user;
  throw new PhenomineError('E_FLAG_USER', 'The user of a flag has no id.', {
    remedy: 'Give an id, an object with an id, or undefined for nobody. Await it first if it is a promise.',
  });
}

export function flagsOf(container: Container): Flags {
  return container.service(Flags, () => new Flags(container));
}
