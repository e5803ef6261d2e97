import { domainToASCII } from 'node:url';
import { oneLine, type Mailbox } from './letter.js';

const LOCAL_PART = /^[^\s\p{C}"(),:;<>@[\\\]]+$/u;
const DOMAIN = /^[\p{L}\p{M}\p{N}._-]+$/u;
const ASCII_DOMAIN = /^[\w-]+(\.[\w-]+)*$/;
// A name with an @ in it is more likely a second address, or a disguise.
const NAMED = /^([^<>@]*)<([^<>]*)>$/;
const LONGEST = 254;

/** Reads exactly one mailbox. Gives nothing for whatever a mail server could take for another, or for several. */
export function parseMailbox(address: unknown): Mailbox | undefined {
  const { email, name } = typeof address === 'string' ? split(address.trim()) : ((address ?? {}) as Fields);
  if (typeof email !== 'string' || (name != null && typeof name !== 'string')) return undefined;
  return isEmail(email.trim()) ? { email: email.trim(), name: oneLine(name ?? '') } : undefined;
}

export function asciiDomainOf(email: string): string {
  return domainToASCII(email.slice(email.indexOf('@') + 1));
}

interface Fields {
  readonly email?: unknown;
  readonly name?: unknown;
}

function split(text: string): Fields {
  const [, name, email = text] = NAMED.exec(text) ?? [];
  return { email, name: name?.trim().replace(/^"(.*)"$/s, '$1') };
}

function isEmail(email: string): boolean {
  const [local = '', domain = '', ...more] = email.split('@');
  return (
    email.length <= LONGEST &&
    more.length === 0 &&
    LOCAL_PART.test(local) &&
    // Some servers decode an encoded word here, and then deliver to what it spells.
    !local.includes('=?') &&
    DOMAIN.test(domain) &&
    // A few digits and letters map to punctuation.
    ASCII_DOMAIN.test(asciiDomainOf(email))
  );
}
