import { AsyncLocalStorage } from 'node:async_hooks';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { digest, messageOf, PhenomineError } from '../../support/index.js';
import { openUnpooled, type Connection, type Connections } from '../connection/index.js';
import { serverAddress, withDatabase, type Target } from '../dialects/index.js';
import { claimDatabase, databaseOf } from '../testing/index.js';

/** Leaves room for the suffix within the 63 bytes that a name may have. */
const MAX_NAME_BYTES = 40;
const TIME_LIMIT_MS = 60_000;
const FOLDER = /^phenomine-check-(\d+)-/;

type Driver = Connection['dialect']['driver'];

/** An empty database in place of each real one. Each is made by its first statement, and removed by `close()`. */
export class ScratchDatabases {
  /** A connection to each database that has been made, by `databaseOf`. */
  readonly opened = new Map<string, Connection>();
  readonly #byName = new Map<string, Connection>();
  readonly #claims = new Map<string, Promise<string>>();
  readonly #releases: (() => unknown)[] = [];
  readonly #cutoff = new AbortController();
  readonly #outside = AsyncLocalStorage.snapshot();
  #closing: Promise<void> | undefined;

  /** `wrap` returns the parts of a connection's driver that send its statements. */
  constructor(
    private readonly connections: Connections,
    private readonly wrap: (real: Connection) => Pick<Driver, 'execute' | 'stream'>,
  ) {}

  /** Runs code whose every statement goes to a scratch database. */
  run<T>(work: () => T): T {
    return this.connections.redirecting(({ name }) => this.#connection(name), work);
  }

  /** Throws the reason if a database could not be made. */
  async assertMade(): Promise<void> {
    await Promise.all(this.#claims.values());
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    this.#cutoff.abort();
    await Promise.allSettled(this.#claims.values());
    await Promise.allSettled([...this.#byName.values()].map((connection) => connection.close()));
    await using stack = new AsyncDisposableStack();
    for (const release of this.#releases) stack.defer(release as () => Promise<void>);
  }

  #connection(name: string): Connection {
    const known = this.#byName.get(name);
    if (known) return known;
    const real = this.#outside(() => this.connections.get(name));
    const { driver } = real.dialect;
    const key = databaseOf(real);
    let target: Target | undefined;
    const open: Driver['open'] = async (_real, options) => {
      this.#cutoff.signal.throwIfAborted();
      if (!this.#claims.has(key)) {
        this.#claims.set(key, real.dialect.testing.server ? this.#claimOnServer(real) : this.#claimFile());
        this.opened.set(key, connection);
      }
      const database = await this.#claims.get(key)!;
      target ??= targetFor(real, database);
      return driver.open(target, options);
    };
    const databaseName = driver.server && { databaseName: () => (target ? serverAddress(target).database : '') };
    const connection = real.withDriver({ ...this.wrap(real), ...databaseName, open }, this.#cutoff.signal);
    this.#byName.set(name, connection);
    return connection;
  }

  async #claimFile(): Promise<string> {
    removeLeftovers();
    const folder = mkdtempSync(join(tmpdir(), `phenomine-check-${process.pid}-`));
    this.#releases.push(() => rmSync(folder, { recursive: true, force: true }));
    return join(folder, 'scratch.sqlite');
  }

  async #claimOnServer(real: Connection): Promise<string> {
    const { name, target, dialect } = real;
    const checks = await dialect.loadChecks();
    const source = await openUnpooled(target, dialect, TIME_LIMIT_MS);
    const { options, setUp } = await checks.scratchSettings!(source).finally(() => source.close());

    const { database, username } = serverAddress(target);
    const stem = `${Buffer.byteLength(database) > MAX_NAME_BYTES ? digest(database).slice(0, 16) : database}_check`;
    const failure = (own: string, cause: unknown): Error =>
      new PhenomineError('E_SCRATCH_DATABASE', `The connection "${name}" cannot make ${own}: ${messageOf(cause)}`, {
        remedy: `migrate:check runs the migrations on a database of its own, so it needs the right to make one. As an administrator, run:\n  ${checks.grantSql!(username, `${stem}_phenomine_`)}`,
        cause,
      });
    const own = await claimDatabase(real, { stem, options }, (release) => this.#releases.push(release), failure);

    const scratch = await openUnpooled(targetFor(real, own), dialect, TIME_LIMIT_MS);
    // This user may lack the right to one of these, which matters only if a migration then fails.
    for (const sql of setUp) await scratch.execute({ sql }).catch(() => {});
    await scratch.close();
    return own;
  }
}

function targetFor({ target }: Connection, database: string): Target {
  return { ...target, settings: withDatabase(target.settings, database) };
}

/** Removes the folders of runs that were killed. */
function removeLeftovers(): void {
  for (const name of readdirSync(tmpdir())) {
    const pid = FOLDER.exec(name)?.[1];
    try {
      if (pid !== undefined && !isRunning(Number(pid))) rmSync(join(tmpdir(), name), { recursive: true, force: true });
    } catch {
      // The folder is another user's.
    }
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 is never delivered: it only tests whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
