import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { clientProgram, tlsFiles } from '../client-program.js';
import type { BackupDialect, BackupJob } from '../contract/backups.js';
import { serverAddress } from '../server-address.js';
import { sslOf } from './client-options.js';
import { mysqlMaintenance } from './maintenance.js';

const PACKAGE = 'mariadb-client';

/** The password goes in a private file, where other users cannot see it as they can a command line. */
function optionsFile({ target, scratch }: BackupJob): string {
  const { host, port, username, password, parameters } = serverAddress(target);
  const ssl = sslOf(target, parameters);
  const tls = ssl && tlsFiles(ssl, scratch);
  // With `loose-`, MySQL's programs skip MariaDB's options, and the reverse.
  const options = {
    ...(host.startsWith('/') ? { socket: host } : { protocol: 'tcp', host, port }),
    user: username || undefined,
    password,
    'default-character-set': 'utf8mb4',
    'max-allowed-packet': '1G',
    ...(tls && {
      'loose-ssl': 1,
      'loose-ssl-mode': tls.verify ? 'VERIFY_IDENTITY' : 'REQUIRED',
      'loose-ssl-verify-server-cert': Number(tls.verify),
      'ssl-ca': tls.ca,
      'ssl-cert': tls.cert,
      'ssl-key': tls.key,
    }),
  };
  const quoted = (value: string): string => value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const lines = Object.entries(options).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}="${quoted(String(value))}"`],
  );
  const file = join(scratch, 'client.cnf');
  writeFileSync(file, `[client]\n${lines.join('\n')}\n`, { mode: 0o600 });
  return `--defaults-file=${file}`;
}

export const mysqlBackups: BackupDialect = {
  restoresAtomically: false,

  async dump(job) {
    await clientProgram(
      ['mariadb-dump', 'mysqldump'],
      PACKAGE,
    )([
      optionsFile(job),
      '--single-transaction',
      '--routines',
      '--triggers',
      '--events',
      '--hex-blob',
      '--no-tablespaces',
      '--loose-set-gtid-purged=OFF',
      `--result-file=${job.dump}`,
      '--',
      serverAddress(job.target).database,
    ]);
  },

  async restore(job) {
    const client = clientProgram(['mariadb', 'mysql'], PACKAGE);
    const args = [optionsFile(job), '--binary-mode', `--database=${serverAddress(job.target).database}`];
    // Shows that the program can log in, while there is still nothing to regret.
    await client([...args, '--execute=do 0']);
    await mysqlMaintenance.dropEverything(job.db);
    const stdin = openSync(job.dump, 'r');
    await client(args, { stdin }).finally(() => closeSync(stdin));
  },
};
