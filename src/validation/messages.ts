import { types } from 'node:util';
import type { ValidationArguments } from 'class-validator';
import { isClass } from '../support/index.js';
import { KNOWN_RULES, knownRule } from './known-rules.js';
import type { Field, Rule } from './plan.js';

/** Turns `firstName` and `first_name` into `first name`. */
export function labelOf(name: string): string {
  return name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/[-_]+/g, ' ')
    .toLowerCase();
}

/** Formats the most specific message: the decorator's, the class's, the application's, or the default. */
export function messageFor(failed: Rule | string, field: Field, args: ValidationArguments, isItem: boolean): string {
  const message =
    typeof failed === 'string'
      ? (field.messages[failed] ?? KNOWN_RULES.get(failed)!.message!)
      : (failed.message ?? field.messages[failed.name] ?? knownRule(failed)?.message ?? defaultMessageOf(failed, args));
  const label = isItem ? `each item in ${field.label}` : field.label;
  // Placeholders are replaced in one pass, so that a `$` in the client's input is not expanded.
  return (typeof message === 'string' ? message : message(args)).replace(
    /\$(?:property|value|target|constraint(\d+))/g,
    (token, index: string | undefined, offset: number) => {
      if (index !== undefined) return constraintText(args.constraints[Number(index) - 1]);
      if (token === '$property') return offset === 0 ? label.charAt(0).toUpperCase() + label.slice(1) : label;
      return token === '$target' ? args.targetName : valueText(args.value);
    },
  );
}

function defaultMessageOf(rule: Rule, args: ValidationArguments): string {
  const message = rule.constraint().defaultMessage?.(args) || '$property is not valid.';
  return message.replace(/^(?:each value in )?(\$property.*?)\.?$/, (whole, sentence: string) =>
    /[!?]$/.test(sentence) ? whole : `${sentence}.`,
  );
}

/** `@MinDate()` and `@MaxDate()` also take a function that returns the date. */
function constraintText(constraint: unknown): string {
  return valueText(typeof constraint === 'function' && !isClass(constraint) ? constraint() : constraint);
}

function valueText(value: unknown): string {
  if (Array.isArray(value)) return value.map(valueText).join(', ');
  if (types.isDate(value)) return value.toISOString().replace(/T00:00:00\.000Z$|\.\d+(?=Z)/, '');
  if (types.isRegExp(value)) return String(value);
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : '';
}
