import { didYouMean, isPlainObject, kebabCase, PhenomineError, type Place } from '../../support/index.js';
import { isRequiredArgument, type Parameter, type Signature } from './signature.js';

type Refuse = (summary: string, remedy: string) => never;

const SETTINGS = ['description', 'type', 'choices', 'multiple', 'required', 'default'];

const TYPE_CHECKS: Readonly<Record<string, (value: unknown) => boolean>> = {
  string: (value) => typeof value === 'string',
  integer: Number.isSafeInteger,
  number: Number.isFinite,
  boolean: (value) => typeof value === 'boolean',
};

const COMMAND_NAME = /^[a-z][a-z\d]*([:-][a-z\d]+)*$/;

/**
 * Throws at the first error in a signature. Nothing checks types before a command runs, so this repeats some of tsc.
 */
export function checkSignature(signature: unknown, place: Place): asserts signature is Signature {
  const refuse: Refuse = (summary, remedy) => {
    throw new PhenomineError('E_COMMAND_SIGNATURE', summary, { at: [place], remedy });
  };
  if (!isPlainObject(signature)) {
    refuse(
      'This command has no signature.',
      "Add: static signature = defineSignature({ name: 'report:send', description: '...' }); or make the class abstract.",
    );
  }
  checkKeys(signature, ['name', 'description', 'arguments', 'options'], 'The signature', refuse);
  const { name, description } = signature;
  if (typeof name !== 'string' || !COMMAND_NAME.test(name))
    refuse(
      `${JSON.stringify(name)} cannot name a command.`,
      'Use lower-case words joined by - or :, as in report:send.',
    );
  if (typeof description !== 'string') refuse(`"${name}" has no description.`, 'Give it one line, for `list`.');

  const [positional, named] = (['arguments', 'options'] as const).map((group) => {
    const parameters = signature[group] ?? {};
    if (!isPlainObject(parameters) || !Object.values(parameters).every(isPlainObject))
      refuse(`The ${group} of "${name}" are not objects by name.`, `Write: ${group}: { user: { description: '...' } }`);
    const entries = Object.entries(parameters) as [string, Parameter][];
    for (const [key, parameter] of entries) checkParameter(key, parameter, group === 'options', refuse);
    return entries;
  });
  checkOrder(positional!, refuse);
  checkSpellings(positional!, named!, refuse);
}

function checkKeys(object: object, known: string[], subject: string, refuse: Refuse): void {
  const key = Object.keys(object).find((each) => !known.includes(each));
  if (key !== undefined)
    refuse(`${subject} has no setting "${key}".`, didYouMean(key, known) ?? `It takes ${known.join(', ')}.`);
}

function checkParameter(key: string, parameter: Parameter, isOption: boolean, refuse: Refuse): void {
  const subject = `The ${isOption ? 'option' : 'argument'} "${key}"`;
  const { type = 'string', choices, multiple, short } = parameter;
  if (!/^[a-z][a-zA-Z\d]*$/.test(key)) refuse(`${subject} is not in camel case.`, 'Write dryRun for --dry-run.');
  const types = Object.keys(TYPE_CHECKS).filter((each) => isOption || each !== 'boolean');
  if (!types.includes(type)) refuse(`${subject} cannot have the type "${type}".`, `Use one of ${types.join(', ')}.`);
  const settings = type === 'boolean' ? ['description', 'type', 'default'] : SETTINGS;
  checkKeys(parameter, isOption ? [...settings, 'short'] : settings, subject, refuse);
  if (short !== undefined && !/^[a-zA-Z]$/.test(short))
    refuse(`${subject} has "${short}" as its short form.`, 'Use one letter, without the dash.');
  if (
    choices &&
    (type !== 'string' || !Array.isArray(choices) || choices.length === 0 || !choices.every(TYPE_CHECKS[type]!))
  )
    refuse(`${subject} has choices that are not a list of text.`, "Write choices: ['csv', 'json'], and no type.");

  if (parameter.default === undefined) return;
  if (parameter.required) refuse(`${subject} is required, so its default would never be used.`, 'Remove one of them.');
  const isValid = (value: unknown): boolean => choices?.includes(value) ?? TYPE_CHECKS[type]!(value);
  if (multiple ? Array.isArray(parameter.default) && parameter.default.every(isValid) : isValid(parameter.default))
    return;
  const wanted = choices ? `one of ${choices.join(', ')}` : `of the type ${type}`;
  refuse(
    `${subject} has a default that is not ${multiple ? 'a list, each ' : ''}${wanted}.`,
    'Correct the default or the type.',
  );
}

function checkOrder(positional: readonly [string, Parameter][], refuse: Refuse): void {
  for (const [index, [key, argument]] of positional.slice(1).entries()) {
    const [earlierKey, earlier] = positional[index]!;
    if (earlier.multiple)
      refuse(`The argument "${earlierKey}" takes all the rest, leaving none for "${key}".`, 'Put it last.');
    if (!isRequiredArgument(earlier) && isRequiredArgument(argument))
      refuse(`The required argument "${key}" follows the optional "${earlierKey}".`, 'Put the required ones first.');
  }
}

function checkSpellings(positional: [string, Parameter][], named: [string, Parameter][], refuse: Refuse): void {
  const taken = new Set(['--help', '-h']);
  for (const [key, option] of named) {
    if (positional.some(([other]) => other === key))
      refuse(`"${key}" is both an argument and an option.`, 'Rename one: handle() gets both in one object.');
    for (const flag of flagsOf(key, option)) {
      if (taken.has(flag)) refuse(`The option "${key}" cannot be ${flag}, which is taken.`, 'Choose another.');
      taken.add(flag);
    }
  }
}

/** Returns an option's flags, such as `-f` and `--force`. */
export function flagsOf(key: string, { short, type, default: fallback }: Parameter): string[] {
  return [...(short ? [`-${short}`] : []), `--${type === 'boolean' && fallback ? 'no-' : ''}${kebabCase(key)}`];
}
