import { isIPv4, isIPv6 } from 'node:net';
import { domainToASCII } from 'node:url';

/** Formats a host for EHLO: an ASCII domain or an address literal (RFC 5321, 4.1.3). `undefined` if it is neither. */
export function ehloName(host: string): string | undefined {
  const address = /^\[(?:IPv6:)?(.*)\]$/i.exec(host)?.[1] ?? host;
  if (isIPv4(address)) return `[${address}]`;
  if (isIPv6(address) && !address.includes('%')) return `[IPv6:${address}]`;
  // The input is checked first, since `domainToASCII` drops a line break or a path, and reads a number as an address.
  const domain = /^[\p{L}\p{M}\p{N}._-]+$/u.test(host) ? domainToASCII(host).replace(/\.$/, '') : '';
  return /^[\w-]+(\.[\w-]+)*$/.test(domain) && domain.length <= 255 && !isIPv4(domain) ? domain : undefined;
}
