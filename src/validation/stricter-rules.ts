// Extra checks for values that class-validator's rules accept but should not.
import { isIP } from 'node:net';
import { isMailAddress, splitMailbox } from '../support/index.js';
import type { InputOptions, Step } from './input-reader.js';
import type { Rule } from './plan.js';
import { hasFraction, mayHaveThousandsSeparator } from './scalars.js';

type ExtraCheck = (constraints: readonly unknown[], step: Step, inputOptions: InputOptions) => boolean;

interface EmailOptions {
  readonly allow_display_name?: boolean;
  readonly require_display_name?: boolean;
  readonly allow_ip_domain?: boolean;
  readonly ignore_max_length?: boolean;
}

/** Mail to an address with invisible characters would go to a different address that only looks the same. */
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/u;

const EXTRA_CHECKS = new Map<string, ExtraCheck>([
  ['maxLength', ([max], { value }) => exceedsLength(value, max)],
  ['isLength', ([, max], { value }) => exceedsLength(value, max)],
  ['isInt', (_, { sent }) => mayHaveThousandsSeparator(sent) || hasFraction(sent)],
  [
    'isNumber',
    ([options], { sent }) =>
      ((options as { maxDecimalPlaces?: number } | undefined)?.maxDecimalPlaces ?? 3) < 3 &&
      mayHaveThousandsSeparator(sent),
  ],
  ['isEmail', ([options], { value }) => typeof value === 'string' && !canBeMailed(value, options ?? {})],
  [
    'isNotEmpty',
    (_, { value, location }, { refusesBlankText }) =>
      refusesBlankText && location.field.trimmed && typeof value === 'string' && value.trim() === '',
  ],
]);

/** Whether a value fails the extra check of its rule, whatever class-validator says. */
export function failsStricterRule(
  { name, constraints, isClass }: Rule,
  step: Step,
  inputOptions: InputOptions,
): boolean {
  return !isClass && EXTRA_CHECKS.get(name)?.(constraints, step, inputOptions) === true;
}

/** class-validator does not count variation selectors, as in ❤️, but a database column does. */
function exceedsLength(value: unknown, max: unknown): boolean {
  return typeof max === 'number' && typeof value === 'string' && value.length > max && Array.from(value).length > max;
}

function canBeMailed(text: string, options: EmailOptions): boolean {
  let email = options.allow_display_name || options.require_display_name ? splitMailbox(text).email : text;
  // An application that allows IP addresses as domains has a use other than mail, so such a domain is not checked.
  if (options.allow_ip_domain)
    email = email.replace(/@\[?([^@[\]]+)\]?$/, (all, host: string) => (isIP(host) ? '@ip' : all));
  return !INVISIBLE.test(email) && isMailAddress(email, options.ignore_max_length ? Infinity : undefined);
}
