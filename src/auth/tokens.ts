import { createHash, randomBytes } from 'node:crypto';
import type { Container } from '../container/index.js';
import { InternalTable } from '../database/index.js';
import { PhenomineError } from '../support/index.js';
import type { Claim } from './accounts.js';
import { authSettings, validateLifetime, type AuthSettings } from './auth-config.js';
import { authDatabase } from './user-lookup.js';

interface Row {
  hash: string;
  format: number;
  user_id: string;
  stamp: string;
  created_at: number;
  expires_at: number | null;
}

const FORMAT = 1;
// The prefix lets a secret scanner recognise a leaked token.
const TOKEN = /^pht_[\da-f]{64}$/;
const SWEEP_INTERVAL = 5 * 60_000;

/** A token is too random to be guessed from its hash, so it needs no salt and no slow function. */
const hashToken = (token: string): string => createHash('sha256').update(token).digest('hex');

/** Stores API tokens, one row each. Statements join the caller's transaction, or wait until it commits. */
export class Tokens {
  readonly #settings: AuthSettings;
  readonly #table: InternalTable<Row>;
  #nextSweep = 0;

  constructor(container: Container) {
    this.#settings = authSettings(container);
    const { connection, tokens } = this.#settings;
    this.#table = new InternalTable<Row>(container, {
      connection: connection || undefined,
      name: tokens.table,
      setting: 'auth.tokens.table',
      columns: {
        hash: (table, name) => table.string(name, 64).primaryKey(),
        format: (table, name) => table.integer(name),
        user_id: (table, name) => table.string(name).index(),
        stamp: (table, name) => table.string(name, 64),
        created_at: (table, name) => table.bigInteger(name),
        expires_at: (table, name) => table.bigInteger(name).nullable().index(),
      },
    });
  }

  async issue({ id, stamp }: Claim, lifetime: number = this.#settings.tokens.lifetime): Promise<string> {
    const remedy = validateLifetime(lifetime);
    if (remedy) throw new PhenomineError('E_TOKEN_LIFETIME', `A token cannot last ${lifetime}.`, { remedy });
    const token = `pht_${randomBytes(32).toString('hex')}`;
    const now = Date.now();
    const times = { created_at: now, expires_at: lifetime === Infinity ? null : now + lifetime };
    await this.#table.runJoined((rows) =>
      rows.insert({ hash: hashToken(token), format: FORMAT, user_id: id, stamp, ...times }),
    );
    if (now >= this.#nextSweep) {
      this.#nextSweep = now + SWEEP_INTERVAL;
      // Expired tokens are deleted after the commit. Inside the caller's transaction, the delete's locks would block
      // every other login.
      await authDatabase(this.#settings).afterCommit(() =>
        this.#table.run((rows) => rows.where('expires_at', '<', now).delete()),
      );
    }
    return token;
  }

  async findClaim(token: string): Promise<Claim | undefined> {
    if (!TOKEN.test(token)) return undefined;
    const row = await this.#table.runJoined((rows) => rows.where('hash', hashToken(token)).first());
    const isValid = row?.format === FORMAT && (row.expires_at ?? Infinity) > Date.now();
    return isValid ? { id: row.user_id, stamp: row.stamp } : undefined;
  }

  async revoke(token: string): Promise<void> {
    await this.#table.runJoined((rows) => rows.where('hash', hashToken(token)).delete());
  }

  async revokeAll(id: string): Promise<void> {
    await this.#table.runJoined((rows) => rows.where('user_id', id).delete());
  }

  /** Keeps one token valid after its user's password changes. */
  async updateStamp(token: string, { stamp }: Claim): Promise<void> {
    await this.#table.runJoined((rows) => rows.where('hash', hashToken(token)).update({ stamp }));
  }

  /** Keeps a user's tokens valid after a rehash of the same password. It does not create the table if it is missing. */
  async updateAllStamps(before: Claim, { stamp }: Claim): Promise<void> {
    await authDatabase(this.#settings).afterCommit(() =>
      this.#table.runIfPresent((rows) =>
        rows.where('user_id', before.id).where('stamp', before.stamp).update({ stamp }),
      ),
    );
  }
}

export function tokensOf(container: Container): Tokens {
  return container.service(Tokens, () => new Tokens(container));
}
