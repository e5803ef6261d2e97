import { kebabCase, pascalCase } from '../../support/index.js';
import { UsageError } from '../terminal/failure-report.js';

/** With a suffix or a date added, a name of this length still fits in a file name and in the migration history. */
export const MAX_NAME_LENGTH = 100;

/** The globals that generated code and compiled decorators use. A generated class must not shadow them. */
export const GLOBALS_IN_USE = ['Object', 'Promise', 'Reflect'];

interface Naming {
  readonly kind: string;
  /** What the generated class's name ends in, whether or not the user types it. */
  readonly suffix: string;
  /** Names, without the suffix, that would clash with a name that the generated file needs. */
  readonly taken?: readonly string[];
  /** What may stand between folders, if not just slashes. */
  readonly separator?: RegExp;
  readonly examples: string;
}

/** Parses a generator's argument. `shop/order-item` has the folder `shop` and the subject `OrderItem`. */
export function parseClassName(name: string, naming: Naming): { folders: string[]; subject: string } {
  const parts = name.split(naming.separator ?? /[/\\]/);
  const subject = pascalCase(parts.at(-1)!).replace(new RegExp(`${naming.suffix}$`), '');
  const refusal = (remedy: string): UsageError =>
    new UsageError(`${JSON.stringify(name)} cannot name a ${naming.kind}.`, remedy);
  if (name.length > MAX_NAME_LENGTH || !parts.every((part) => /^[A-Za-z][\w-]*$/.test(part)))
    throw refusal(`Use up to ${MAX_NAME_LENGTH} letters and digits, starting with a letter: ${naming.examples}.`);
  if (subject === '' || naming.taken?.includes(subject))
    throw refusal(`${pascalCase(parts.at(-1)!)} is taken. Choose a name such as ${naming.examples}.`);
  return { folders: parts.slice(0, -1).map(kebabCase), subject };
}
