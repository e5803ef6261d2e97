import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { PhenomineError } from '../../support/index.js';

interface RunOptions {
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** An open file for the program to read. */
  readonly stdin?: number;
}

type Program = (args: readonly string[], options?: RunOptions) => Promise<void>;

/** One of an engine's own command-line programs, by the first of its names that is on PATH. No shell is involved. */
export function clientProgram(names: readonly string[], debianPackage: string): Program {
  const folders = (process.env['PATH'] ?? '').split(delimiter);
  const suffix = process.platform === 'win32' ? '.exe' : '';
  const path = names.flatMap((name) => folders.map((folder) => join(folder, name + suffix))).find(isExecutable);
  if (path === undefined) {
    throw new PhenomineError('E_MISSING_PROGRAM', `${names.join(' or ')} is not on PATH.`, {
      remedy: `Install the database's client programs, for example: apt install ${debianPackage}`,
    });
  }
  return async (args, { env, stdin }: RunOptions = {}) => {
    const child = spawn(path, args, { env: { ...process.env, ...env }, stdio: [stdin ?? 'ignore', 'ignore', 'pipe'] });
    let complaint = '';
    child.stderr!.setEncoding('utf8').on('data', (text: string) => (complaint = (complaint + text).slice(-2000)));
    const [status, signal] = (await once(child, 'close')) as [number | null, string | null];
    if (status === 0) return;
    throw new PhenomineError('E_CLIENT_PROGRAM', `${path} failed (${status ?? signal}).\n${complaint.trim()}`);
  };
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export interface TlsFiles {
  readonly verify: boolean;
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
}

/** Node's TLS options hold certificates, and client programs want them in files. */
export function tlsFiles(ssl: object | true, scratch: string): TlsFiles {
  const options = (ssl === true ? {} : ssl) as Partial<Record<'ca' | 'cert' | 'key' | 'rejectUnauthorized', unknown>>;
  const verify = options.rejectUnauthorized !== false;
  const save = (name: string, content: unknown): string | undefined => {
    if (content === undefined) return undefined;
    const file = join(scratch, `${name}.pem`);
    writeFileSync(file, [content as string | Buffer].flat().join('\n'), { mode: 0o600 });
    return file;
  };
  return {
    verify,
    ca: verify ? save('ca', options.ca ?? process.getBuiltinModule('node:tls').rootCertificates) : undefined,
    cert: save('cert', options.cert),
    key: save('key', options.key),
  };
}
