import { createHash } from 'node:crypto';
import type { Container } from '../container/index.js';
import { Hash } from '../crypto/index.js';
import { Model } from '../database/index.js';
import { didYouMean, PhenomineError } from '../support/index.js';
import { authSettings, type AuthSettings } from './auth-config.js';
import type { CurrentUser } from './current-user.js';
import { TableLookup, type Identified, type UserLookup } from './user-lookup.js';

/** What a session or a token stores to identify its user. */
export interface Claim {
  readonly id: string;
  /**
   * A digest that changes with the password. Password hashes are salted, so a later user who is given the same id has a
   * different stamp.
   */
  readonly stamp: string;
}

export interface Account extends Claim {
  readonly user: CurrentUser;
  readonly hash: string | undefined;
}

/** Loads users, and keeps each password hash apart from the user object that the application sees. */
export class Accounts {
  readonly #settings: AuthSettings;
  readonly #verified = new WeakMap<object, Account>();

  constructor(private readonly container: Container) {
    this.#settings = authSettings(container);
  }

  /** Returns undefined if the user no longer exists, or the password has changed since the claim was made. */
  async findByClaim({ id, stamp }: Claim): Promise<Account | undefined> {
    const account = await this.#findById(id);
    return account?.stamp === stamp ? account : undefined;
  }

  /**
   * Returns a user's account. A user from `Auth.verify()` keeps the stamp of the password that was checked, even if the
   * password has changed since.
   */
  async forUser(user: Identified): Promise<Account> {
    return this.#verified.get(user) ?? this.#findOrFail(readUserId(user));
  }

  /** Returns the id in the form that claims store. A database also finds a user by `01`, or by a UUID in upper case. */
  async storedId(user: Identified): Promise<string> {
    return (await this.#findById(readUserId(user)))?.id ?? readUserId(user);
  }

  async findByLogin(login: string): Promise<Account | undefined> {
    return this.#toAccount(await this.#lookup.byLogin(login));
  }

  /** Rehashes a verified password at the current cost. Returns undefined if the password was changed meanwhile. */
  async rehash({ id, hash }: Account, password: string): Promise<Account | undefined> {
    const newHash = await Hash.make(password);
    await this.#lookup.savePassword(id, newHash, hash);
    const latest = await this.#findById(id);
    return latest?.hash === newHash || (await Hash.verify(latest?.hash, password)) ? latest : undefined;
  }

  markVerified(account: Account): void {
    this.#verified.set(account.user, account);
  }

  async setPassword(user: Identified, password: string): Promise<Account> {
    const id = readUserId(user);
    await this.#lookup.savePassword(id, await Hash.make(password));
    this.#verified.delete(user);
    return this.#findOrFail(id);
  }

  get #lookup(): UserLookup {
    const { lookup } = this.#settings;
    return lookup ? this.container.make(lookup) : new TableLookup(this.#settings);
  }

  async #findById(id: string): Promise<Account | undefined> {
    return this.#toAccount(await this.#lookup.byId(id));
  }

  async #findOrFail(id: string): Promise<Account> {
    const account = await this.#findById(id);
    if (account) return account;
    throw new PhenomineError('E_AUTH_USER', `There is no user with the id ${JSON.stringify(id)}.`, {
      remedy: 'Store the user first, where config/auth.ts looks for users.',
    });
  }

  #toAccount(found: Identified | null | undefined): Account | undefined {
    if (!found) return undefined;
    const { login, password, hidden } = this.#settings.columns;
    // If the hash were under another name, it would be exposed on the user object.
    if (!Object.hasOwn(found, password)) {
      throw new PhenomineError('E_AUTH_USER', `A user has no "${password}".`, {
        remedy: 'Add it, with null for no password, or set columns.password in config/auth.ts to where the hash is.',
      });
    }
    // A misspelt name would expose the column that it was meant to hide. A custom lookup is exempt, because it may omit
    // columns.
    const unknown = this.#settings.lookup ? undefined : hidden.find((name) => !Object.hasOwn(found, name));
    if (unknown !== undefined) {
      throw new PhenomineError(
        'E_AUTH_USER',
        `columns.hidden in config/auth.ts names "${unknown}", which a user lacks.`,
        {
          remedy: didYouMean(unknown, Object.keys(found)) ?? 'Remove it there, or add the column.',
        },
      );
    }
    const id = readUserId(found);
    const hash = (Reflect.get(found, password) as string | null) || undefined;
    const stamp = createHash('sha256')
      .update(JSON.stringify([id, hash ?? String(Reflect.get(found, login))]))
      .digest('base64url');
    return { id, stamp, user: copyWithout(found, [password, ...hidden]), hash };
  }
}

function copyWithout(user: object, columns: readonly string[]): object {
  const visible = Object.entries(user).filter(([key]) => !columns.includes(key));
  return (
    Model.copyWithout(user, columns) ??
    (Object.setPrototypeOf(Object.fromEntries(visible), Object.getPrototypeOf(user) as object) as object)
  );
}

function readUserId(user: Identified): string {
  const id = (user as Identified | undefined)?.id;
  if (typeof id === 'string' || typeof id === 'bigint' || Number.isSafeInteger(id)) return String(id);
  throw new PhenomineError('E_AUTH_USER', 'A user must be an object with an id.', {
    remedy: 'Pass the user, or { id }. Is an await missing?',
  });
}

export function accountsOf(container: Container): Accounts {
  return container.service(Accounts, () => new Accounts(container));
}
