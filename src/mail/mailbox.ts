import { isMailAddress, splitMailbox } from '../support/index.js';
import { oneLine, type Mailbox } from './rendered-message.js';

/** Parses exactly one mailbox. Returns `undefined` if a mail server could read it as another address, or as several. */
export function parseMailbox(address: unknown): Mailbox | undefined {
  const { email, name } = typeof address === 'string' ? splitMailbox(address.trim()) : ((address ?? {}) as Fields);
  if (typeof email !== 'string' || (name != null && typeof name !== 'string')) return undefined;
  return isMailAddress(email.trim()) ? { email: email.trim(), name: oneLine(name ?? '') } : undefined;
}

interface Fields {
  readonly email?: unknown;
  readonly name?: unknown;
}
