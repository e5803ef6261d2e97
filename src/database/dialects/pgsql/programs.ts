// Runs PostgreSQL's client programs with the same connection settings as the application.
import { isIP } from 'node:net';
import { join } from 'node:path';
import { missingProgram, programPaths, runProgram } from '../client-program.js';
import type { BackupJob } from '../contract/backups.js';
import { serverAddress } from '../server-address.js';
import { tlsFiles } from '../tls-files.js';

type Variables = Record<string, string | undefined>;

const SSL_MODES = { none: 'require', chain: 'verify-ca', identity: 'verify-full' };

function tlsVariables({ target, scratch }: BackupJob): Variables {
  const { tls, host } = serverAddress(target);
  // libpq would otherwise verify against ~/.postgresql/root.crt, which the application does not read.
  const noFile = join(scratch, 'none');
  if (!tls) return { PGSSLMODE: tls === false ? 'disable' : 'prefer', PGSSLROOTCERT: noFile };
  const { ca = noFile, crl = noFile, cert, key } = tlsFiles(tls, scratch);
  const { checkServerIdentity, servername, minVersion, maxVersion } = tls.options();
  // A custom `checkServerIdentity` cannot be passed to a program, but it accepted this server when the lock was taken.
  const verify = tls.verify === 'identity' && checkServerIdentity ? 'chain' : tls.verify;
  return {
    ...(servername && isIP(host) !== 0 && { PGHOST: servername, PGHOSTADDR: host }),
    PGSSLMODE: tls.isOptional ? 'prefer' : SSL_MODES[verify],
    PGSSLROOTCERT: ca,
    PGSSLCRL: crl,
    PGSSLCERT: cert,
    PGSSLKEY: key,
    PGSSLMINPROTOCOLVERSION: minVersion,
    PGSSLMAXPROTOCOLVERSION: maxVersion,
  };
}

/**
 * The password goes in the environment, because other users could read it on the command line. An undefined value
 * unsets a variable, since a variable that the application ignores could lead the program to another server.
 */
function environment(job: BackupJob): Variables {
  const address = serverAddress(job.target);
  const { username, password, client = {} } = address;
  return {
    PGSERVICE: undefined,
    PGHOST: address.host,
    PGHOSTADDR: address.hostAddress,
    PGPORT: String(address.port),
    PGDATABASE: address.database,
    ...(username && { PGUSER: username }),
    ...(password && { PGPASSWORD: password }),
    PGCLIENTENCODING: 'UTF8',
    PGOPTIONS: address.serverOptions || undefined,
    PGCONNECT_TIMEOUT: String(Math.ceil(address.connectTimeout / 1000)),
    PGCHANNELBINDING: address.channelBinding,
    PGREQUIREAUTH: address.authentication?.filter((method) => method !== 'oauth').join(),
    PGTARGETSESSIONATTRS: address.sessionKind,
    ...(client['application_name'] !== undefined && { PGAPPNAME: client['application_name'] as string }),
    ...(client['sslnegotiation'] !== undefined && { PGSSLNEGOTIATION: 'direct' }),
    ...tlsVariables(job),
  };
}

/** Returns a function that runs the program. Throws at once if the program is missing. */
export function pgProgram(name: string, job: BackupJob): (args: readonly string[]) => Promise<void> {
  const [path] = programPaths([name]);
  if (path === undefined) throw missingProgram([name], 'postgresql-client');
  return (args) => runProgram(job, path, args, { env: environment(job) });
}
