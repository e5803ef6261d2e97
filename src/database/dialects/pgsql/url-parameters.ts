import { requestedMode, stricterMode, type TlsMode } from '../tls.js';
import {
  choice,
  COMMON_PARAMETERS,
  duration,
  flag,
  NO_EFFECT,
  noEffect,
  poolSize,
  refused,
  satisfied,
  sslParameter,
  tlsModes,
  tlsVersions,
  utf8,
  type Parameter,
  type UrlOptions,
  type UrlRules,
} from '../url-parameters.js';
import { parseNames, searchPathIn } from './search-path.js';

/** The modes as pg reads them: every mode that encrypts also verifies, except `no-verify`. */
const SSL_MODES: Readonly<Record<string, TlsMode>> = {
  disable: 'disabled',
  allow: 'enabled',
  prefer: 'enabled',
  require: 'enabled',
  'no-verify': 'no-verify',
  'verify-ca': 'verify-full',
  'verify-full': 'verify-full',
};

/** The modes with `uselibpqcompat=true`. */
const LIBPQ_SSL_MODES = { ...SSL_MODES, prefer: 'no-verify', require: 'required', 'verify-ca': 'verify-ca' } as const;

const AUTHENTICATION = ['none', 'password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth'];

const oneOf = (key: keyof UrlOptions, words: readonly string[]): Parameter =>
  choice(Object.fromEntries(words.map((word) => [word, { [key]: word }])));

const searchPath = (names: string[]): UrlOptions | string =>
  names.length > 0 ? { searchPath: names } : 'Give the names of schemas, separated by commas.';

const serverLimit = (name: string): Parameter => {
  const read = duration('statementTimeout', 'ms');
  return (value) => {
    const asked = read(value);
    return typeof asked === 'object' ? { client: { [name]: asked.statementTimeout } } : asked;
  };
};

const requireAuth: Parameter = (list) => {
  const isExclusion = list.startsWith('!');
  const methods = list.split(',').map((method) => (isExclusion ? method.replace(/^!/, '') : method));
  if (!methods.every((method) => AUTHENTICATION.includes(method))) return `Give some of: ${AUTHENTICATION.join(', ')}.`;
  return { authentication: AUTHENTICATION.filter((method) => methods.includes(method) !== isExclusion) };
};

const PARAMETERS: UrlRules['parameters'] = {
  ...COMMON_PARAMETERS,

  // libpq's keywords
  hostaddr: (value) =>
    /^[\d.]+$|^[\da-f.]*:[\da-f.:]*$/i.test(value) ? { hostAddress: value } : 'Give one IP address.',
  options(serverOptions) {
    const names = searchPathIn(serverOptions);
    return { serverOptions, ...(names && { searchPath: names }) };
  },
  application_name: (name) => ({ client: { application_name: name } }),
  fallback_application_name: (name) => ({ client: { fallback_application_name: name } }),
  client_encoding: utf8,
  keepalives: flag((keepAlive) => ({ keepAlive })),
  keepalives_idle: duration('keepAliveDelay', 's'),
  keepalives_interval: noEffect,
  keepalives_count: noEffect,
  tcp_user_timeout: noEffect,
  target_session_attrs: oneOf('sessionKind', [
    'any',
    'read-write',
    'read-only',
    'primary',
    'standby',
    'prefer-standby',
  ]),
  load_balance_hosts: (value) => (value === 'disable' ? {} : NO_EFFECT),
  channel_binding: oneOf('channelBinding', ['disable', 'prefer', 'require']),
  require_auth: requireAuth,
  sslmode: oneOf('sslMode', Object.keys(SSL_MODES)),
  requiressl: flag((on) => (on ? { tlsMode: 'required' } : {})),
  sslnegotiation: choice({ postgres: {}, direct: { tlsMode: 'enabled', client: { sslnegotiation: 'direct' } } }),
  ssl_min_protocol_version: tlsVersions(([minVersion]) => ({ minVersion })),
  ssl_max_protocol_version: tlsVersions(([maxVersion]) => ({ maxVersion })),
  sslsni: flag((on) => (on ? {} : NO_EFFECT)),
  sslcompression: flag((on) => (on ? NO_EFFECT : {})),
  sslcertmode: choice({ allow: {} }),
  sslcrldir: refused('Join the lists in one file, and name that with sslcrl.'),
  gssencmode: choice({ disable: {}, prefer: {} }),
  krbsrvname: noEffect,
  gsslib: noEffect,
  gssdelegation: noEffect,
  min_protocol_version: choice({ '3.0': {} }),
  max_protocol_version: satisfied,
  replication: choice({ false: {}, off: {}, no: {}, 0: {} }),
  requirepeer: refused('Node cannot tell who owns the other end of a socket. Remove it.'),
  passfile: refused('Put the password in the url, or name the file with the variable PGPASSFILE.'),
  service: refused("Put the service's host, port, database and user in the url."),

  // pg's own
  ssl: sslParameter(tlsModes(SSL_MODES)),
  uselibpqcompat: flag((libpqModes) => ({ libpqModes })),
  statement_timeout: serverLimit('statement_timeout'),
  lock_timeout: serverLimit('lock_timeout'),
  idle_in_transaction_session_timeout: serverLimit('idle_in_transaction_session_timeout'),
  query_timeout: duration('statementTimeout', 'ms'),
  max: poolSize,

  // Prisma's `schema`, whose names keep their case; then the parameters of Laravel and Go, of Rails, and of JDBC
  schema: (list) => searchPath(list.split(',').flatMap((name) => name.trim().replace(/^"(.*)"$/, '$1') || [])),
  search_path: (list) => searchPath(parseNames(list)),
  schema_search_path: (list) => searchPath(parseNames(list)),
  currentSchema: (list) => searchPath(parseNames(list)),
  loginTimeout: duration('connectTimeout', 's'),
  targetServerType: choice({
    any: {},
    preferPrimary: {},
    preferSecondary: {},
    primary: { sessionKind: 'read-write' },
    master: { sessionKind: 'read-write' },
    secondary: { sessionKind: 'read-only' },
  }),
  sslfactory: choice({
    'org.postgresql.ssl.NonValidatingFactory': { verification: 'no-verify' },
    'org.postgresql.ssl.DefaultJavaSSLFactory': {},
  }),
  reWriteBatchedInserts: satisfied,
  stringtype: choice({ unspecified: {} }),

  // These are for poolers. No statement is prepared under a name, so they need no action.
  pgbouncer: flag(() => ({})),
  prepareThreshold: satisfied,
  prepared_statements: satisfied,
  binary_parameters: satisfied,
  default_query_exec_mode: satisfied,
  // Supabase adds these to mark where a URL came from.
  supa: satisfied,
  workaround: satisfied,
};

export const pgsqlUrls: UrlRules = {
  schemes: ['postgres', 'postgresql', 'pgsql'],
  parameters: PARAMETERS,
  encryptsSockets: false,

  complete(options, ssl) {
    const { PGOPTIONS, PGSSLMODE = '', NODE_TLS_REJECT_UNAUTHORIZED } = process.env;
    const modes: Readonly<Record<string, TlsMode>> = options.libpqModes ? LIBPQ_SSL_MODES : SSL_MODES;
    // `sslmode` is more specific than `ssl=true`, and replaces it.
    const isReplaced = options.sslMode !== undefined && options.tlsMode === 'enabled';
    const named = stricterMode(isReplaced ? undefined : options.tlsMode, modes[options.sslMode ?? '']);
    let tlsMode = requestedMode({ ...options, tlsMode: named }, 'enabled');
    if (ssl === undefined && PGSSLMODE !== 'allow') tlsMode ??= SSL_MODES[PGSSLMODE];
    if (options.channelBinding === 'require' && !ssl) tlsMode ??= 'required';
    // pg obeys NODE_TLS_REJECT_UNAUTHORIZED=0 unless the setting has `rejectUnauthorized: true`, and so does this.
    const forcesVerification = (ssl as { rejectUnauthorized?: boolean } | undefined)?.rejectUnauthorized === true;
    if (
      NODE_TLS_REJECT_UNAUTHORIZED === '0' &&
      !forcesVerification &&
      (ssl || (tlsMode ?? 'disabled') !== 'disabled')
    ) {
      tlsMode = 'no-verify';
    }

    const serverOptions = options.serverOptions ?? PGOPTIONS ?? '';
    const names = options.searchPath ?? searchPathIn(serverOptions);
    return { ...options, tlsMode, serverOptions, ...(names && { searchPath: names }) };
  },
};
