// Decides whether a connection is encrypted and what is verified, from its URL and its `ssl` setting together.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { messageOf, PhenomineError } from '../../support/index.js';

/**
 * If several modes are requested, the one latest in this list wins. `required` verifies against a CA if one is given,
 * and `enabled` verifies everything unless another option turns that off.
 */
const MODES = ['disabled', 'preferred', 'required', 'enabled', 'no-verify', 'verify-ca', 'verify-full'] as const;

export type TlsMode = (typeof MODES)[number];
type TlsFiles = Readonly<Partial<Record<'ca' | 'cert' | 'key' | 'crl' | 'pfx', string>>>;

/** What a URL says about TLS. */
export interface TlsRequest {
  tlsMode?: TlsMode | undefined;
  /** Set by a parameter that says what to verify, but not whether to encrypt. */
  verification?: 'no-verify' | 'verify-ca' | 'verify-full';
  tlsFiles?: TlsFiles;
  tlsOptions?: object;
}

export interface Tls {
  /** `chain` checks that a trusted CA signed the certificate; `identity` also checks that it names the host. */
  readonly verify: 'none' | 'chain' | 'identity';
  /** Whether to fall back to clear text if the server has no TLS. */
  readonly isOptional: boolean;
  /** Returns Node's TLS options. It reads the files each time, so that a renewed certificate needs no restart. */
  options(): ConnectionOptions;
}

type SslSetting = ConnectionOptions & { verifyIdentity?: boolean };

export function stricterMode(...modes: (TlsMode | undefined)[]): TlsMode | undefined {
  return MODES.findLast((mode) => modes.includes(mode));
}

/** Returns the mode that a URL asks for. `implied` applies if the URL names TLS files but no mode. */
export function requestedMode(
  { tlsMode, verification, tlsFiles = {} }: TlsRequest,
  implied: TlsMode,
): TlsMode | undefined {
  if (tlsMode === 'disabled') return tlsMode;
  if (verification === 'no-verify' && (tlsMode ?? 'preferred') === 'preferred') return 'preferred';
  return stricterMode(tlsMode, verification) ?? (Object.keys(tlsFiles).length > 0 ? implied : undefined);
}

/** Returns false if TLS is turned off, and undefined if neither the URL nor the `ssl` setting mentions it. */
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
  // Anyone can get a certificate from a public CA, so the chain alone proves something only with a private CA.
  const chain = hasCa && ssl !== true ? 'chain' : 'identity';
  if (mode === 'verify-full') return 'identity';
  if (mode === 'verify-ca') return chain;
  if (mode === 'no-verify' || mode === 'preferred' || given.rejectUnauthorized === false) return 'none';
  if (given.verifyIdentity !== undefined) return given.verifyIdentity ? 'identity' : 'chain';
  if (mode === 'required') return hasCa || ssl ? chain : 'none';
  return 'identity';
}

/** Reads a file that a URL names. A relative path is tried from the working directory, then the application's root. */
export function readUrlFile(path: string, name: string, root: string): Buffer {
  try {
    return readFileSync(existsSync(path) ? path : resolve(root, path));
  } catch (cause) {
    const reason = (cause as { code?: string }).code ?? messageOf(cause);
    // A key's contents are sometimes given in place of its path, and must not be printed.
    const shown = /-----|\n/.test(path) ? 'a file' : path;
    throw new PhenomineError(
      'E_CONNECTION_SETTINGS',
      `The connection "${name}" cannot read ${shown}, which its url names: ${reason}.`,
      { remedy: "Give the file's path, absolute or from the application's root." },
    );
  }
}

/** The URL parameters that the remedies for a TLS error suggest, as one engine spells them. */
interface TlsUrlSyntax {
  readonly ca: string;
  readonly chainOnly: string;
  readonly unverified: string;
  readonly disabled: string;
}

/** Returns the remedy for a TLS error. It matches the message, since mysql2 replaces the codes of Node's errors. */
export function tlsRemedy(error: unknown, syntax: TlsUrlSyntax): string | undefined {
  const message = messageOf(error);
  const unverified = `To encrypt without verifying the server, replace all TLS settings with ${syntax.unverified}.`;
  if (/does not match certificate's altnames/.test(message)) {
    return `Connect by a name that the certificate has. To verify only who signed it, give its CA and use ${syntax.chainOnly}.`;
  }
  if (/self.signed certificate|unable to (verify the first|get (local )?issuer) certificate/.test(message)) {
    return `Give the server's CA with ${syntax.ca} in the url, or the setting ssl: { ca }. ${unverified}`;
  }
  if (/certificate (has expired|is not yet valid|revoked)/.test(message)) {
    return `Renew the server's certificate, or correct this machine's clock. ${unverified}`;
  }
  if (/does not support (SSL|secure) connection/.test(message)) {
    return `Turn on TLS on the server. To connect in clear text, replace all TLS settings with ${syntax.disabled}.`;
  }
  return undefined;
}
