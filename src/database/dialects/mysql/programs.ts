// The client programs of MySQL and MariaDB, connecting as the application does.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { clientProgram, missingProgram, programPaths } from '../client-program.js';
import type { BackupJob } from '../contract/backups.js';
import { serverAddress } from '../server-address.js';
import { tlsFiles } from '../tls-files.js';
import { readUrlFile, type Tls } from '../tls.js';

type Options = Record<string, string | number | undefined>;

export interface MysqlProgram {
  readonly isMariaDb: boolean;
  run(args: readonly string[], stdin?: number): Promise<void>;
}

const SSL_MODES = { none: 'REQUIRED', chain: 'VERIFY_CA', identity: 'VERIFY_IDENTITY' };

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

/** What only MySQL's programs need to be told before they send a password without TLS. */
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

/** The password goes in a private file, where other users cannot see it as they can a command line. */
function optionsFile(job: BackupJob, isMariaDb: boolean): string {
  const { host, port, username, password, tls } = serverAddress(job.target);
  const options: Options = {
    ...(host.startsWith('/')
      ? { protocol: 'socket', host: 'localhost', socket: host }
      : { protocol: 'tcp', host, port }),
    user: username || undefined,
    password,
    'default-character-set': 'utf8mb4',
    'max-allowed-packet': '1G',
    ...tlsOptions(tls, isMariaDb, job.scratch),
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

/** The first program of these names from the server's own makers, or else the first of any. A name does not tell. */
export async function mysqlProgram(
  names: readonly string[],
  job: BackupJob,
  forMariaDb: boolean,
): Promise<MysqlProgram> {
  // MySQL's programs read ~/.mylogin.cnf whatever their options say, and its host would beat the connection's.
  const env = { MYSQL_TEST_LOGIN_FILE: join(job.scratch, 'none') };
  let first: MysqlProgram | undefined;
  for (const path of programPaths(names)) {
    const { stdout } = await promisify(execFile)(path, ['--no-defaults', '--version'], {
      env: { ...process.env, ...env },
    }).catch(() => ({ stdout: '' }));
    const isMariaDb = stdout.includes('MariaDB');
    const program: MysqlProgram = {
      isMariaDb,
      run: (args, stdin) =>
        clientProgram(path)([`--defaults-file=${optionsFile(job, isMariaDb)}`, ...args], { env, stdin }),
    };
    if (isMariaDb === forMariaDb) return program;
    first ??= program;
  }
  if (first) return first;
  throw missingProgram(names, forMariaDb ? 'mariadb-client' : 'mysql-client');
}
