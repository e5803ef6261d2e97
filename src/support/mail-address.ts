// Mail and validation share these rules, so that an address that passes validation is never refused when mail is sent.
import { domainToASCII } from 'node:url';

const LOCAL_PART = /^(?!\.)[^\s\p{C}"(),:;<>@[\\\]]+$/u;
const DOMAIN = /^[\p{L}\p{M}\p{N}._-]+$/u;
const ASCII_DOMAIN = /^[\w-]+(\.[\w-]+)*$/;
// A name with an @ in it is more likely a second address, or a disguise.
const NAMED = /^([^<>@]*)<([^<>]*)>$/;
const MAX_LENGTH = 254;

/** Splits `Name <a@example.com>` into its parts. Any other text is returned whole as the `email`. */
export function splitMailbox(text: string): { email: string; name: string | undefined } {
  const [, name, email = text] = NAMED.exec(text) ?? [];
  return { email, name: name?.trim().replace(/^"(.*)"$/s, '$1') };
}

export function asciiDomainOf(email: string): string {
  return domainToASCII(email.slice(email.indexOf('@') + 1));
}

/** Returns false for any text that a mail server could take for another address, or for several. */
export function isMailAddress(email: string, maxLength: number = MAX_LENGTH): boolean {
  const [local = '', domain = '', ...more] = email.split('@');
  return (
    email.length <= maxLength &&
    more.length === 0 &&
    LOCAL_PART.test(local) &&
    // Unicode normalisation turns ´ into a space and an accent, and a full-width comma into a comma.
    LOCAL_PART.test(Array.from(local, (character) => character.normalize('NFKC')).join('')) &&
    // Some servers decode an encoded word here, and then deliver to what it spells.
    !local.includes('=?') &&
    DOMAIN.test(domain) &&
    // A few digits and letters map to punctuation.
    ASCII_DOMAIN.test(asciiDomainOf(email))
  );
}
