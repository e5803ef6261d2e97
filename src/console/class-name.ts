import { kebabCase, pascalCase } from '../support/index.js';
import { UsageError } from './failure-report.js';

interface Naming {
  readonly kind: string;
  /** What the generated class's name ends in, whether or not the user types it. */
  readonly suffix: string;
  /** A subject that would clash with a name that the generated file needs. */
  readonly taken?: string;
  /** What may stand between folders, if not just slashes. */
  readonly separator?: RegExp;
  readonly examples: string;
}

/** Reads a generator's argument: `shop/order-item` gives the folder `shop` and the subject `OrderItem`. */
export function parseClassName(name: string, naming: Naming): { folders: string[]; subject: string } {
  const parts = name.split(naming.separator ?? /[/\\]/);
  const subject = pascalCase(parts.at(-1)!).replace(new RegExp(`${naming.suffix}$`), '');
  if (!parts.every((part) => /^[A-Za-z][\w-]*$/.test(part)) || subject === '' || subject === naming.taken) {
    throw new UsageError(
      `${JSON.stringify(name)} cannot name a ${naming.kind}.`,
      `Use letters and digits, starting with a letter: ${naming.examples}.`,
    );
  }
  return { folders: parts.slice(0, -1).map(kebabCase), subject };
}
