// Node's TLS options hold certificates, and an engine's client programs want them in files.
import { createPrivateKey } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PhenomineError } from '../../support/index.js';
import type { Tls } from './tls.js';

/** The paths of the files that `tlsFiles` wrote. */
type TlsFiles = Readonly<Record<'ca' | 'crl' | 'cert' | 'key', string | undefined>>;

/** Where OpenSSL's own list of CAs is on Debian and Alpine, on Red Hat, and on macOS. */
const SYSTEM_LISTS = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem'];

/** Returns the CAs that this process trusts when a connection names none. */
function trustedByNode(): string[] {
  const tls: { rootCertificates: readonly string[]; getCACertificates?(): string[] } =
    process.getBuiltinModule('node:tls');
  const { NODE_EXTRA_CA_CERTS, NODE_OPTIONS = '', SSL_CERT_FILE } = process.env;
  const read = (...paths: (string | undefined)[]): string[] => {
    const found = paths.find((path) => path && existsSync(path));
    return found ? [readFileSync(found, 'utf8')] : [];
  };
  const usesOpenssl = [...process.execArgv, NODE_OPTIONS].join(' ').includes('--use-openssl-ca');
  const roots = usesOpenssl
    ? read(SSL_CERT_FILE, ...SYSTEM_LISTS)
    : (tls.getCACertificates?.() ?? tls.rootCertificates);
  return [...roots, ...read(NODE_EXTRA_CA_CERTS)];
}

/** Writes a connection's certificates and key into the `scratch` folder. */
export function tlsFiles(tls: Tls, scratch: string): TlsFiles {
  const { ca, crl, cert, key, pfx, passphrase } = tls.options();
  if (pfx) {
    throw new PhenomineError('E_CONNECTION_SETTINGS', 'The backup programs cannot read a PKCS #12 file.', {
      remedy: "Give the client's certificate and key as PEM, with sslcert and sslkey in place of sslidentity or pfx.",
    });
  }
  const save = (name: string, content: unknown): string | undefined => {
    if (content === undefined) return undefined;
    const file = join(scratch, `${name}.pem`);
    writeFileSync(file, [content as string | Buffer].flat().join('\n'), { mode: 0o600 });
    return file;
  };
  // Neither engine's programs take a key's passphrase from the environment.
  const plainKey =
    key && passphrase
      ? createPrivateKey({ key: [key].flat()[0] as string | Buffer, passphrase }).export({
          type: 'pkcs8',
          format: 'pem',
        })
      : key;
  const verifies = tls.verify !== 'none';
  return {
    ca: verifies ? save('ca', ca ?? trustedByNode()) : undefined,
    crl: verifies ? save('crl', crl) : undefined,
    cert: save('cert', cert),
    key: save('key', plainKey),
  };
}
