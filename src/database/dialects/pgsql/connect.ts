import type Pg from 'pg';
import { messageOf, PhenomineError } from '../../../support/index.js';
import type { Target } from '../contract/driver.js';
import { serverAddress } from '../server-address.js';
import { tlsRemedy } from '../tls.js';
import { guardAuthentication } from './authentication.js';
import { clientOptions } from './client-options.js';
import { searchPathOption, searchPathSetting } from './search-path.js';

type Create = (options: Pg.ClientConfig) => Pg.Client;

const TLS_URL_SYNTAX = {
  ca: 'sslrootcert=<file>',
  chainOnly: 'sslmode=verify-ca&uselibpqcompat=true',
  unverified: 'sslmode=no-verify',
  disabled: 'sslmode=disable',
};

const IS_READ_ONLY = "current_setting('transaction_read_only')::boolean";

/** What each value of `target_session_attrs` asks of the server. */
const SESSION_KINDS: Readonly<Record<string, string>> = {
  'read-write': `not ${IS_READ_ONLY}`,
  'read-only': IS_READ_ONLY,
  primary: 'not pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

/** Connects a client, and checks that it has the search path and the kind of server that the URL asks for. */
export async function connect(target: Target, create: Create): Promise<Pg.Client> {
  const { searchPath, serverOptions } = serverAddress(target);
  const options = clientOptions(target);
  if (!searchPath) return open(target, create, options);

  // The path is a startup option: behind a pooler, SET would reach only one server session, which other clients share.
  const withPath = { ...options, options: `${serverOptions} ${searchPathOption(searchPath)}`.trim() };
  // For `public`, the server's default path is tried first, since its other schemas often hold the extensions.
  const attempts = searchPath.join() === 'public' ? [options, withPath] : [withPath, options];
  for (const attempt of attempts) {
    const client = await open(target, create, attempt).catch((error: unknown) => {
      if (attempt !== withPath || !/unsupported startup parameter/.test(messageOf(error))) throw error;
    });
    if (client && (await endUnless(client, () => hasSearchPath(client, searchPath)))) return client;
  }
  const summary = `The connection "${target.name}" names a schema, but its pooler does not pass the search path on.`;
  throw new PhenomineError('E_CONNECTION_SETTINGS', summary, {
    remedy: `Connect to the server directly. Or create the schema, and run: alter role <user> set search_path = ${searchPathSetting(searchPath)}`,
  });
}

async function open(target: Target, create: Create, options: Pg.ClientConfig): Promise<Pg.Client> {
  const address = serverAddress(target);
  const { tls, sessionKind = 'any' } = address;
  const client = create(options);
  guardAuthentication(client, address);
  try {
    await client.connect();
  } catch (error) {
    void client.end();
    const mayFallBack = options.ssl && tls && tls.isOptional && /does not support SSL/.test(messageOf(error));
    if (mayFallBack) return open(target, create, { ...options, ssl: false, enableChannelBinding: false });
    throw error;
  }
  const condition = SESSION_KINDS[sessionKind];
  const isOfKind = async (): Promise<boolean> => (await client.query(`select where ${condition}`)).rowCount === 1;
  if (condition === undefined || (await endUnless(client, isOfKind))) return client;
  throw new Error(`The server is not ${sessionKind}, as target_session_attrs asks`);
}

/** Runs `test` and returns its result. Ends the client unless the test passes. */
async function endUnless(client: Pg.Client, test: () => Promise<boolean>): Promise<boolean> {
  let passed = false;
  try {
    passed = await test();
    return passed;
  } finally {
    if (!passed) void client.end();
  }
}

async function hasSearchPath(client: Pg.Client, names: readonly string[]): Promise<boolean> {
  const sql = `select where current_setting('search_path') = $1
    or (current_schemas(false))[1:cardinality($2::name[])] = $2::name[]`;
  return (await client.query(sql, [searchPathSetting(names), names.filter((name) => name !== '$user')])).rowCount === 1;
}

/** Returns the remedy for a connection error that a change to the URL can fix. */
export function connectRemedy(error: unknown): string | undefined {
  const message = messageOf(error);
  if (/no encryption|SSL off|(SSL|TLS).* required|connection is insecure/.test(message)) {
    return 'If the server takes only encrypted connections, add sslmode=verify-full to the url.';
  }
  if (/requires a valid client certificate/.test(message))
    return 'Name it with sslcert=<file>&sslkey=<file> in the url.';
  return tlsRemedy(error, TLS_URL_SYNTAX);
}
