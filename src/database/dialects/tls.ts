// Whether a connection is encrypted and what is verified, from its URL and its `ssl` setting together.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { messageOf, PhenomineError } from '../../support/index.js';

/**
 * Where several are asked for, the last of this list counts. `required` verifies against a CA if one is given, and
 * `enabled` verifies everything unless something says not to.
 */
const MODES = ['disabled', 'preferred', 'required', 'enabled', 'no-verify', 'verify-ca', 'verify-full'] as const;

export type TlsMode = (typeof MODES)[number];
type TlsFiles = Readonly<Partial<Record<'ca' | 'cert' | 'key' | 'crl' | 'pfx', string>>>;

/** What a URL says about TLS. */
export interface TlsRequest {
  tlsMode?: TlsMode | undefined;
  /** From a parameter that says what to verify, but not whether to encrypt. */
  verification?: 'no-verify' | 'verify-ca' | 'verify-full';
  tlsFiles?: TlsFiles;
  tlsOptions?: object;
}

export interface Tls {
  /** `chain` is that a trusted CA signed the certificate; `identity` is also that it names the host. */
  readonly verify: 'none' | 'chain' | 'identity';
  /** Whether a server without TLS is spoken to in clear text. */
  readonly isOptional: boolean;
  /** Node's TLS options. It reads the files each time, so that a renewed certificate needs no restart. */
  options(): ConnectionOptions;
}

type SslSetting = ConnectionOptions & { verifyIdentity?: boolean };

export function stricterMode(...modes: (TlsMode | undefined)[]): TlsMode | undefined {
  return MODES.findLast((mode) => modes.includes(mode));
}

/** The mode that a URL asks for. `implied` is that of one that only names files. */
export function requestedMode(
  { tlsMode, verification, tlsFiles = {} }: TlsRequest,
  implied: TlsMode,
): TlsMode | undefined {
  if (tlsMode === 'disabled') return tlsMode;
  if (verification === 'no-verify' && (tlsMode ?? 'preferred') === 'preferred') return 'preferred';
  return stricterMode(tlsMode, verification) ?? (Object.keys(tlsFiles).length > 0 ? implied : undefined);
}

/** Returns false where TLS is turned off, and nothing where nothing is said about it. */
export function resolveTls(request: TlsRequest, ssl: unknown, name: string, root: string): Tls | false | undefined {
  const setting: SslSetting | undefined = ssl === true ? {} : ssl || undefined;
  const isWeak = ['disabled', 'preferred', undefined].includes(request.tlsMode);
  const mode = setting && isWeak ? 'enabled' : request.tlsMode;
  if (mode === undefined) return ssl === false ? false : undefined;
  if (mode === 'disabled') return false;

  const given: SslSetting = { ...setting, ...request.tlsOptions };
  const files = { ...request.tlsFiles };
  // In Prisma's URLs `sslcert` is the server's CA. A client's certificate is of no use without its key.
  if (files.cert && !files.key && !given.key && !files.ca) {
    files.ca = files.cert;
    delete files.cert;
  }
  const verify = verificationOf(mode, ssl, given, Boolean(files.ca ?? given.ca));
  return {
    verify,
    isOptional: mode === 'preferred',
    options() {
      const read = Object.entries(files).map(([kind, path]) => [kind, readUrlFile(path, name, root)] as const);
      const options: SslSetting = { ...given, ...Object.fromEntries(read), rejectUnauthorized: verify !== 'none' };
      if (files.ca && given.ca) options.ca = [given.ca, options.ca!].flat();
      return options;
    },
  };
}

function verificationOf(mode: TlsMode, ssl: unknown, given: SslSetting, hasCa: boolean): Tls['verify'] {
  // Anyone can have a public CA sign a certificate, so the chain alone proves something only with a CA of one's own.
  const chain = hasCa && ssl !== true ? 'chain' : 'identity';
  if (mode === 'verify-full') return 'identity';
  if (mode === 'verify-ca') return chain;
  if (mode === 'no-verify' || mode === 'preferred' || given.rejectUnauthorized === false) return 'none';
  if (given.verifyIdentity !== undefined) return given.verifyIdentity ? 'identity' : 'chain';
  if (mode === 'required') return hasCa || ssl ? chain : 'none';
  return 'identity';
}

/** A relative path is tried from the working directory, and then from the application's root. */
export function readUrlFile(path: string, name: string, root: string): Buffer {
  try {
    return readFileSync(existsSync(path) ? path : resolve(root, path));
  } catch (cause) {
    const reason = (cause as { code?: string }).code ?? messageOf(cause);
    // The text of a key is sometimes given in place of its path.
    const shown = /-----|\n/.test(path) ? 'a file' : path;
    throw new PhenomineError(
      'E_CONNECTION_SETTINGS',
      `The connection "${name}" cannot read ${shown}, which its url names: ${reason}.`,
      { remedy: "Give the file's path, absolute or from the application's root." },
    );
  }
}

/** How an engine's URLs spell the remedies for a failure of TLS. */
interface TlsWords {
  readonly ca: string;
  readonly chainOnly: string;
  readonly unverified: string;
  readonly disabled: string;
}

/** By the message, since mysql2 replaces the codes of Node's errors. */
export function tlsRemedy(error: unknown, words: TlsWords): string | undefined {
  const message = messageOf(error);
  const unverified = `To encrypt without verifying the server, replace all TLS settings with ${words.unverified}.`;
  if (/does not match certificate's altnames/.test(message)) {
    return `Connect by a name that the certificate has. To verify only who signed it, give its CA and use ${words.chainOnly}.`;
  }
  if (/self.signed certificate|unable to (verify the first|get (local )?issuer) certificate/.test(message)) {
    return `Give the server's CA with ${words.ca} in the url, or the setting ssl: { ca }. ${unverified}`;
  }
  if (/certificate (has expired|is not yet valid|revoked)/.test(message)) {
    return `Renew the server's certificate, or correct this machine's clock. ${unverified}`;
  }
  if (/does not support (SSL|secure) connection/.test(message)) {
    return `Turn on TLS on the server. To connect in clear text, replace all TLS settings with ${words.disabled}.`;
  }
  return undefined;
}
