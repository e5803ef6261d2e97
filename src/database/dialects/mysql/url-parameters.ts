import { requestedMode } from '../tls.js';
import {
  choice,
  COMMON_PARAMETERS,
  duration,
  flag,
  NO_EFFECT,
  noEffect,
  refused,
  satisfied,
  sslParameter,
  text,
  tlsFile,
  tlsModes,
  tlsVersions,
  utf8,
  type Parameter,
  type UrlRules,
} from '../url-parameters.js';

/** MySQL's own words, then those of PostgreSQL and of MariaDB's connectors, which people write here too. */
const sslMode = tlsModes({
  DISABLED: 'disabled',
  PREFERRED: 'preferred',
  REQUIRED: 'required',
  VERIFY_CA: 'verify-ca',
  VERIFY_IDENTITY: 'verify-full',
  disable: 'disabled',
  false: 'disabled',
  prefer: 'enabled',
  require: 'enabled',
  true: 'enabled',
  '': 'enabled',
  trust: 'no-verify',
  'no-verify': 'no-verify',
  'skip-verify': 'no-verify',
  'verify-full': 'verify-full',
});

/** MySQL's URIs put a path in parentheses, in place of percent-encoding it. */
const path =
  (read: Parameter): Parameter =>
  (value) =>
    read(value.replace(/^\((.*)\)$/, '$1'));

const socket = path((host) => (host.startsWith('/') ? { host } : "Give the socket's absolute path."));
const versions = tlsVersions((list) => ({ minVersion: list[0], maxVersion: list.at(-1) }));
const clientFlag = (name: string): Parameter => flag((on) => ({ client: { [name]: on } }));
const satisfiedIf = (wanted: boolean): Parameter => flag((on) => (on === wanted ? {} : NO_EFFECT));

const PARAMETERS: UrlRules['parameters'] = {
  ...COMMON_PARAMETERS,

  // MySQL's URI options, and its client's
  socket,
  'ssl-mode': sslMode,
  'ssl-ca': path(tlsFile('ca')),
  'ssl-cert': path(tlsFile('cert')),
  'ssl-key': path(tlsFile('key')),
  'ssl-crl': path(tlsFile('crl')),
  'ssl-capath': refused('Join the certificates in one file, and name that with ssl-ca.'),
  'ssl-crlpath': refused('Join the lists in one file, and name that with ssl-crl.'),
  'ssl-cipher': (ciphers) => ({ tlsOptions: { ciphers } }),
  'ssl-verify-server-cert': flag((on) => ({ verification: on ? 'verify-full' : 'no-verify' })),
  'tls-version': versions,
  'tls-versions': versions,
  'connect-timeout': duration('connectTimeout', 'ms'),
  compress: clientFlag('compress'),
  compression: choice({
    disabled: {},
    false: {},
    preferred: { client: { compress: true } },
    true: { client: { compress: true } },
  }),
  'connection-attributes': noEffect,
  'get-server-public-key': clientFlag('allowPublicKeyRetrieval'),
  'server-public-key-path': path(text('publicKeyFile')),
  'enable-cleartext-plugin': clientFlag('enableCleartextPlugin'),
  'default-character-set': utf8,
  schema: refused("On MySQL a schema is a database. Name it in the url's path."),

  // mysql2's own
  ssl: sslParameter(sslMode),
  socketPath: socket,
  connectTimeout: duration('connectTimeout', 'ms'),
  enableKeepAlive: flag((keepAlive) => ({ keepAlive })),
  keepAliveInitialDelay: duration('keepAliveDelay', 'ms'),
  allowPublicKeyRetrieval: clientFlag('allowPublicKeyRetrieval'),
  waitForConnections: satisfiedIf(true),
  queueLimit: noEffect,
  supportBigNumbers: satisfiedIf(true),
  multipleStatements: satisfiedIf(false),

  // Laravel's
  unix_socket: socket,
  collation: (collation) => (/^utf8mb4_\w+$/.test(collation) ? { collation } : 'Give a collation of utf8mb4.'),
  strict: satisfiedIf(true),

  // Python's
  ssl_verify_cert: flag((on) => (on ? { tlsMode: 'verify-ca' } : { verification: 'no-verify' })),
  ssl_verify_identity: flag((on) => (on ? { tlsMode: 'verify-full' } : {})),

  // JDBC's
  useSSL: flag((on) => ({ tlsMode: on ? 'required' : 'disabled' })),
  requireSSL: flag((on) => (on ? { tlsMode: 'required' } : {})),
  verifyServerCertificate: flag((on) => ({ verification: on ? 'verify-ca' : 'no-verify' })),
  trustServerCertificate: flag((on) => ({ verification: on ? 'no-verify' : 'verify-full' })),
  enabledTLSProtocols: versions,
  socketTimeout: duration('statementTimeout', 'ms'),
  useCompression: clientFlag('compress'),
  characterEncoding: utf8,
  useUnicode: satisfiedIf(true),
  autoReconnect: satisfied,
  useLegacyDatetimeCode: satisfied,
  useJDBCCompliantTimezoneShift: satisfied,
  rewriteBatchedStatements: satisfied,
  useServerPrepStmts: satisfied,
  cachePrepStmts: satisfied,
  allowMultiQueries: satisfiedIf(false),
  zeroDateTimeBehavior: noEffect,
  createDatabaseIfNotExist: satisfiedIf(false),

  // Go's
  tls: sslParameter(sslMode),
  timeout: duration('connectTimeout', 'ms'),
  readTimeout: duration('statementTimeout', 'ms'),
  writeTimeout: noEffect,
  parseTime: satisfiedIf(true),
  interpolateParams: satisfied,
  multiStatements: satisfiedIf(false),
  allowNativePasswords: flag((on) => (on ? {} : "Limit the user's authentication on the server, and remove it.")),
  allowCleartextPasswords: clientFlag('enableCleartextPlugin'),
};

export const mysqlUrls: UrlRules = {
  schemes: ['mysql', 'mariadb', 'mysql2'],
  parameters: PARAMETERS,
  encryptsSockets: true,

  complete(options, ssl) {
    const { ca, key } = options.tlsFiles ?? {};
    const tlsMode = requestedMode(options, ca && !ssl ? 'verify-ca' : key ? 'required' : 'enabled');
    // If there is an `ssl` setting, that setting decides whether to verify.
    return { ...options, tlsMode: tlsMode === 'no-verify' && ssl ? 'required' : tlsMode };
  },
};
