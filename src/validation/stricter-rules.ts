// Extra checks for values that class-validator's rules accept but should not.
import { isIP } from 'node:net';
import { isMailAddress, splitMailbox } from '../support/index.js';
import type { Rule } from './plan.js';
import type { Source, Step } from './reader.js';
import { hasFraction, mayBeGrouped } from './scalars.js';

type Refusal = (constraints: readonly unknown[], step: Step, source: Source) => boolean;

interface EmailOptions {
  readonly allow_display_name?: boolean;
  readonly require_display_name?: boolean;
  readonly allow_ip_domain?: boolean;
  readonly ignore_max_length?: boolean;
}

/** Mail to an address with invisible characters would go to a different address that only looks the same. */
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/u;

const REFUSALS = new Map<string, Refusal>([
  ['maxLength', ([most], { value }) => exceedsLength(value, most)],
  ['isLength', ([, most], { value }) => exceedsLength(value, most)],
  ['isInt', (_, { sent }) => mayBeGrouped(sent) || hasFraction(sent)],
  [
    'isNumber',
    ([options], { sent }) =>
      ((options as { maxDecimalPlaces?: number } | undefined)?.maxDecimalPlaces ?? 3) < 3 && mayBeGrouped(sent),
  ],
  ['isEmail', ([options], { value }) => typeof value === 'string' && !canBeMailed(value, options ?? {})],
  [
    'isNotEmpty',
    (_, { value, spot }, { refusesBlankText }) =>
      refusesBlankText && spot.field.trimmed && typeof value === 'string' && value.trim() === '',
  ],
]);

/** Whether a value fails the extra check of its rule, whatever class-validator says. */
export function isRefused({ name, constraints, isClass }: Rule, step: Step, source: Source): boolean {
  return !isClass && REFUSALS.get(name)?.(constraints, step, source) === true;
}

/** class-validator does not count variation selectors, as in ❤️, but a database column does. */
function exceedsLength(value: unknown, most: unknown): boolean {
  return (
    typeof most === 'number' && typeof value === 'string' && value.length > most && Array.from(value).length > most
  );
}

function canBeMailed(text: string, options: EmailOptions): boolean {
  let email = options.allow_display_name || options.require_display_name ? splitMailbox(text).email : text;
  // An application that allows IP addresses as domains has a use other than mail, so such a domain is not checked.
  if (options.allow_ip_domain)
    email = email.replace(/@\[?([^@[\]]+)\]?$/, (all, host: string) => (isIP(host) ? '@ip' : all));
  return !INVISIBLE.test(email) && isMailAddress(email, options.ignore_max_length ? Infinity : undefined);
}
