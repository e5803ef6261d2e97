import { Argument, InvalidArgumentError, Option, type Command } from 'commander';
import { kebabCase } from '../../support/index.js';
import { flagsOf } from './signature-check.js';
import { isRequiredArgument, type Parameter, type Signature } from './signature.js';

/** Declares a signature on a commander command. Returns a function that reads the values after parsing. */
export function applySignature(command: Command, signature: Signature): () => Record<string, unknown> {
  const readers: [key: string, read: () => unknown][] = [];
  for (const [index, [key, parameter]] of Object.entries<Parameter>(signature.arguments ?? {}).entries()) {
    const name = kebabCase(key) + (parameter.multiple ? '...' : '');
    const argument = new Argument(isRequiredArgument(parameter) ? `<${name}>` : `[${name}]`, helpOf(parameter));
    command.addArgument(argument.argParser(parserOf(parameter)));
    readers.push([key, () => orDefault(command.processedArgs[index], parameter)]);
  }
  for (const [key, parameter] of Object.entries<Parameter>(signature.options ?? {})) {
    const isFlag = parameter.type === 'boolean';
    const placeholder = isFlag ? '' : ` <${parameter.type === 'string' ? 'value' : (parameter.type ?? 'value')}>`;
    const option = new Option(flagsOf(key, parameter).join(', ') + placeholder, helpOf(parameter, true));
    // commander would take `noCache` for the opposite of `cache`.
    option.negate = false;
    if (!isFlag) option.argParser(parserOf(parameter)).makeOptionMandatory(parameter.required ?? false);
    command.addOption(option);
    const given = (): unknown => command.getOptionValue(option.attributeName());
    readers.push([
      key,
      () => (isFlag ? Boolean(given()) !== Boolean(parameter.default) : orDefault(given(), parameter)),
    ]);
  }
  return () => Object.fromEntries(readers.map(([key, read]) => [key, read()]));
}

function orDefault(given: unknown, { multiple, default: fallback }: Parameter): unknown {
  if (!multiple) return given ?? fallback;
  return Array.isArray(given) && given.length > 0 ? given : [...((fallback as unknown[] | undefined) ?? [])];
}

function helpOf(parameter: Parameter, isOption: boolean = false): string {
  const { description = '', choices, type, multiple, required } = parameter;
  const notes = [
    isOption && required && 'required',
    isOption && multiple && 'may be repeated',
    choices && `one of: ${choices.join(', ')}`,
    type !== 'boolean' && parameter.default !== undefined && `default: ${JSON.stringify(parameter.default)}`,
  ].filter(Boolean);
  return notes.length > 0 ? `${description} (${notes.join('; ')})`.trim() : description;
}

function parserOf(parameter: Parameter): (text: string, earlier: unknown) => unknown {
  if (!parameter.multiple) return (text) => convert(text, parameter);
  return (text, earlier) => {
    const values = (earlier as unknown[] | undefined) ?? [];
    values.push(convert(text, parameter));
    return values;
  };
}

function convert(text: string, { type = 'string', choices }: Parameter): string | number {
  if (choices && !choices.includes(text)) throw new InvalidArgumentError(`Use one of: ${choices.join(', ')}.`);
  if (type === 'string') return text;
  const value = Number(text);
  if (type === 'number') {
    if (/^[-+]?(\d+\.?\d*|\.\d+)$/.test(text) && Number.isFinite(value)) return value;
    throw new InvalidArgumentError('Use a number, such as 2.5.');
  }
  if (!/^[-+]?\d+$/.test(text)) throw new InvalidArgumentError('Use a whole number.');
  if (!Number.isSafeInteger(value)) throw new InvalidArgumentError('It is too large to be held exactly.');
  return value;
}
