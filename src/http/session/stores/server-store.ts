import { createHash, randomBytes } from 'node:crypto';
import { decode, encode, type SessionContents } from '../session-contents.js';
import type { StoredSession, SessionStore } from './session-store.js';

export interface SessionRecord {
  /** A hash of the session id, so that someone who can read the store cannot hijack a session. */
  readonly key: string;
  readonly revision: number;
  readonly payload: string;
  readonly expires: number;
}

/** The storage behind a `ServerStore`, which the database and Redis each implement. */
export interface RecordStore {
  read(key: string): Promise<Pick<SessionRecord, 'revision' | 'payload'> | undefined>;
  add(record: SessionRecord): Promise<unknown>;
  /** Replaces the record under `key` atomically, only if it is still at `revision`. Returns whether it did. */
  replace(key: string, revision: number, record: SessionRecord): Promise<boolean>;
  remove(key: string): Promise<unknown>;
}

const makeId = (): string => randomBytes(32).toString('base64url');
const keyOf = (id: string): string => createHash('sha256').update(id).digest('hex');

function recordOf(id: string, revision: number, contents: SessionContents): SessionRecord {
  return { key: keyOf(id), revision, payload: encode(contents), expires: contents.expires };
}

/** Keeps sessions on a server, and a random id in the cookie. */
export class ServerStore implements SessionStore {
  constructor(private readonly records: RecordStore) {}

  async find(id: string): Promise<StoredSession | undefined> {
    const found = /^[\w-]{43}$/.test(id) ? await this.#read(id) : undefined;
    return (
      found && {
        ...found,
        update: async (change, newId) => {
          const next = newId ? makeId() : id;
          // This is optimistic locking: a request that loses a race reads the session again and reapplies its changes.
          for (let latest: typeof found | undefined = found; latest; latest = await this.#read(id)) {
            const record = recordOf(next, latest.revision + 1, change(latest.entries));
            if (await this.records.replace(keyOf(id), latest.revision, record)) return next;
          }
          return undefined;
        },
        destroy: () => this.records.remove(keyOf(id)),
      }
    );
  }

  async create(contents: SessionContents): Promise<string> {
    const id = makeId();
    await this.records.add(recordOf(id, 1, contents));
    return id;
  }

  check(): void {}

  async #read(id: string): Promise<(SessionContents & { revision: number }) | undefined> {
    const record = await this.records.read(keyOf(id));
    const contents = record && decode(record.payload);
    return contents && { ...contents, revision: record.revision };
  }
}
