import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Container } from '../../container/index.js';
import { digest, messageOf, PhenomineError } from '../../support/index.js';
import { connectionsOf, openUnpooled, type Connection } from '../connection/index.js';
import { locateDatabase, serverAddress, withDatabase, type Target } from '../dialects/index.js';

const TEST_DATABASE_NAME = /(^|[^a-z])test(s|ing)?([^a-z]|$)/i;
/** Leaves room for the suffix within the 63 bytes that a name may have. */
const MAX_STEM_BYTES = 45;
/** For creating or dropping a database. MySQL would wait a day or more for a transaction that was left open in it. */
const TIME_LIMIT_MS = 60_000;

type Settings = Target['settings'];
type Defer = (release: () => unknown) => void;

/** Returns a key that is equal for connections to one database, whatever their schemas. */
export function databaseOf({ dialect, target, location }: Connection): string {
  return `${dialect.driver.packageName} ${dialect.testing.server ? locateDatabase(target) : location}`;
}

/**
 * Gives each connection a new, empty database that is dropped when the application closes. The configured database is
 * never opened. If a connection cannot get one, the error waits for its first use, since tests may never use it.
 */
export async function claimTestDatabases(container: Container): Promise<void> {
  // Registered before the connections' own close hook, so that the databases are released after they have closed.
  const releases: (() => unknown)[] = [];
  container.onClose(() => {
    for (const release of releases) container.onClose(release);
  });
  const connections = connectionsOf(container);
  const claims = new Map<string, Promise<string>>();
  const outcomes = new Map<string, () => Settings>();
  for (const connection of connections.asConfigured()) {
    const { name, target, dialect } = connection;
    try {
      // Connections that share a database share its test database too, even if each has its own schema.
      const key = databaseOf(connection);
      const claim = dialect.testing.server ? claimOnServer : claimFile;
      if (!claims.has(key))
        claims.set(
          key,
          claim(connection, (release) => releases.push(release)),
        );
      const settings = withDatabase(target.settings, await claims.get(key)!);
      outcomes.set(name, () => settings);
    } catch (error) {
      outcomes.set(name, () => {
        throw error;
      });
    }
  }
  connections.overrideSettings((name) => outcomes.get(name)!());
}

async function claimFile(_connection: Connection, defer: Defer): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), 'phenomine-test-'));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'test.sqlite');
}

/** Claims a database such as `shop_test_phenomine_1`. */
async function claimOnServer(connection: Connection, defer: Defer): Promise<string> {
  const { name, target } = connection;
  const { database } = serverAddress(target);
  if (!TEST_DATABASE_NAME.test(database)) {
    const summary = `The connection "${name}" leads to ${connection.location}, which is not marked for tests.`;
    throw new PhenomineError('E_NOT_A_TEST_DATABASE', summary, {
      remedy: `It was not opened. In .env.testing, name a database with the word "test" in it, such as ${database}_test; it need not exist. A variable of the real environment beats that file.`,
    });
  }
  const stem = Buffer.byteLength(database) > MAX_STEM_BYTES ? `test_${digest(database).slice(0, 16)}` : database;
  return claimDatabase(connection, { stem, options: '' }, defer, (own, cause) => {
    return new PhenomineError('E_TEST_DATABASE', `The connection "${name}" cannot make ${own}: ${messageOf(cause)}`, {
      remedy: `Each running test file has a database of its own. Let this user create and drop those named ${stem}_phenomine_*.`,
      cause,
    });
  });
}

/**
 * Creates the first of `<stem>_phenomine_1`, `_2`, … that is free, with `options` after its name, and returns that name.
 * A leftover from a killed run is recreated. The deferred functions must be called in reverse order.
 */
export async function claimDatabase(
  { target, dialect }: Connection,
  { stem, options }: { readonly stem: string; readonly options: string },
  defer: Defer,
  failure: (database: string, cause: unknown) => Error,
): Promise<string> {
  const server = dialect.testing.server!;
  const maintenanceTarget: Target = { ...target, settings: withDatabase(target.settings, server.maintenanceDatabase) };
  // This handle stays open while the database is in use, because the reservation ends when it closes.
  const db = await openUnpooled(maintenanceTarget, dialect, TIME_LIMIT_MS);
  defer(() => db.close());

  let number = 1;
  while (!(await server.reserve(db, `${stem}_phenomine_${number}`))) number++;
  const own = `${stem}_phenomine_${number}`;
  const quoted = dialect.schema.identifier(own);
  const drop = (): Promise<unknown> => db.execute({ sql: `drop database if exists ${quoted} ${server.dropOptions}` });
  try {
    await drop();
    await db.execute({ sql: `create database ${quoted} ${options}` });
  } catch (error) {
    throw failure(own, (error as PhenomineError).cause);
  }
  defer(drop);
  return own;
}
