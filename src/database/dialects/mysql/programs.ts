// Runs the client programs of MySQL and MariaDB with the same connection settings as the application.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TLSSocket } from 'node:tls';
import { promisify } from 'node:util';
import { missingProgram, programPaths, runProgram } from '../client-program.js';
import type { BackupJob } from '../contract/backups.js';
import { serverAddress } from '../server-address.js';
import { tlsFiles } from '../tls-files.js';
import { readUrlFile, type Tls } from '../tls.js';
import { mysqlDriver } from './driver.js';
import { streamOf } from './server-control.js';

type Options = Record<string, string | number | undefined>;

export interface MysqlProgram {
  readonly isMariaDb: boolean;
  run(args: readonly string[], stdin?: number): Promise<void>;
}

const SSL_MODES = { none: 'REQUIRED', chain: 'VERIFY_CA', identity: 'VERIFY_IDENTITY' };

/** From 11.4, MariaDB's programs cannot verify the CA without the host name too. They can pin a fingerprint instead. */
const CHECKS_HOST_WITH_CA = /\b(11\.([4-9]|\d\d)|1[2-9]\.\d+|[2-9]\d\.\d+)\.\d+-MariaDB/;

async function verifiedFingerprint({ target }: BackupJob): Promise<string> {
  const handle = await mysqlDriver.open(target);
  try {
    return (streamOf(handle) as TLSSocket).getPeerCertificate().fingerprint256;
  } finally {
    await mysqlDriver.close(handle);
  }
}

function tlsOptions(tls: Tls | false | undefined, isMariaDb: boolean, scratch: string): Options {
  // From 11.4, MariaDB's programs verify unless they are told not to. Given a CA, they always verify the chain.
  const mode = isMariaDb
    ? {
        ssl: tls === undefined ? undefined : Number(Boolean(tls)),
        'ssl-verify-server-cert': Number(Boolean(tls && tls.verify === 'identity')),
      }
    : { 'ssl-mode': tls === false ? 'DISABLED' : !tls || tls.isOptional ? 'PREFERRED' : SSL_MODES[tls.verify] };
  if (!tls) return mode;
  const { ca, crl, cert, key } = tlsFiles(tls, scratch);
  const { minVersion = 'TLSv1.2', maxVersion = 'TLSv1.3' } = tls.options();
  const versions = ['TLSv1.2', 'TLSv1.3'].filter((version) => version >= minVersion && version <= maxVersion);
  return {
    ...mode,
    'ssl-ca': ca,
    'ssl-crl': crl,
    'ssl-cert': cert,
    'ssl-key': key,
    'tls-version': versions.length === 1 ? versions[0] : undefined,
  };
}

/** Returns the options that MySQL's programs, unlike MariaDB's, need in order to send a password without TLS. */
function passwordOptions({ target, scratch }: BackupJob): Options {
  const { client = {}, publicKeyFile } = serverAddress(target);
  const keyFile = publicKeyFile && join(scratch, 'public-key.pem');
  if (keyFile) writeFileSync(keyFile, readUrlFile(publicKeyFile, target.name, target.root));
  return {
    'server-public-key-path': keyFile,
    'get-server-public-key': client['allowPublicKeyRetrieval'] ? 1 : undefined,
    'enable-cleartext-plugin': client['enableCleartextPlugin'] ? 1 : undefined,
  };
}

/** Writes the options to a private file, because other users could read a password on the command line. */
async function optionsFile(job: BackupJob, version: string): Promise<string> {
  const { host, port, username, password, tls } = serverAddress(job.target);
  const isMariaDb = version.includes('MariaDB');
  const needsPin = tls && tls.verify === 'chain' && CHECKS_HOST_WITH_CA.test(version);
  const options: Options = {
    ...(host.startsWith('/')
      ? { protocol: 'socket', host: 'localhost', socket: host }
      : { protocol: 'tcp', host, port }),
    user: username || undefined,
    password,
    'default-character-set': 'utf8mb4',
    'max-allowed-packet': '1G',
    ...tlsOptions(tls, isMariaDb, job.scratch),
    ...(needsPin && { 'ssl-ca': undefined, 'ssl-crl': undefined, 'ssl-fp': await verifiedFingerprint(job) }),
    ...(!isMariaDb && passwordOptions(job)),
  };
  const quoted = (value: string): string => value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const lines = Object.entries(options).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}="${quoted(String(value))}"`],
  );
  const file = join(job.scratch, 'client.cnf');
  writeFileSync(file, `[client]\n${lines.join('\n')}\n`, { mode: 0o600 });
  return file;
}

/**
 * Finds the first of these programs that comes from the server's vendor, or else the first of any vendor. It runs
 * `--version`, since a program's name does not reveal its vendor.
 */
export async function mysqlProgram(
  names: readonly string[],
  job: BackupJob,
  forMariaDb: boolean,
): Promise<MysqlProgram> {
  // MySQL's programs read ~/.mylogin.cnf whatever their options say, and its host would override the connection's.
  const env = { MYSQL_TEST_LOGIN_FILE: join(job.scratch, 'none') };
  let first: MysqlProgram | undefined;
  for (const path of programPaths(names)) {
    const { stdout: version } = await promisify(execFile)(path, ['--no-defaults', '--version'], {
      env: { ...process.env, ...env },
    }).catch(() => ({ stdout: '' }));
    const isMariaDb = version.includes('MariaDB');
    const program: MysqlProgram = {
      isMariaDb,
      run: async (args, stdin) =>
        runProgram(job, path, [`--defaults-file=${await optionsFile(job, version)}`, ...args], { env, stdin }),
    };
    if (isMariaDb === forMariaDb) return program;
    first ??= program;
  }
  if (first) return first;
  throw missingProgram(names, forMariaDb ? 'mariadb-client' : 'mysql-client');
}
