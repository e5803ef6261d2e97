import { join, relative, sep } from 'node:path';
import type { Application } from '../../application/index.js';
import { Scanner, type ClassKind } from '../../compiler/index.js';
import { currentContainer } from '../../container/index.js';
import {
  AppPaths,
  classOrigin,
  classPlace,
  isAbstract,
  PhenomineError,
  type ErrorCollector,
  type Place,
} from '../../support/index.js';
import { definedCommands, isCommand, type CommandClass } from './command.js';
import { checkSignature } from './signature-check.js';
import type { Signature } from './signature.js';

type CheckedCommand = CommandClass & { readonly signature: Signature };

/** The rest of a signature may read the environment, so it comes from the class when the command runs. */
interface CommandFacts {
  readonly name: string;
  readonly description: string;
  readonly className: string;
  /** Relative to the application's root. */
  readonly file: string;
  readonly line: number | undefined;
}

/** One of the application's commands. In a build, its class is loaded only by `load`. */
interface FoundCommand extends CommandFacts {
  load(): Promise<CheckedCommand>;
}

const COMMANDS: ClassKind<CommandFacts> = {
  name: 'commands',
  includes: isCommand,
  factsOf: (command) => factsOf(command as CheckedCommand, currentContainer().make(AppPaths).root),
};

function factsOf(command: CheckedCommand, root: string): CommandFacts {
  const { name, description } = command.signature;
  const origin = classOrigin(command);
  const file = relative(root, origin?.file ?? root).replaceAll(sep, '/');
  return { name, description, className: command.name, file, line: origin?.line };
}

const nameOf = (command: CommandClass): unknown => (Object(command.signature) as Partial<Signature>).name;

interface FoundCommands {
  /** Those that can run. */
  readonly commands: readonly FoundCommand[];
  /** By name, why each of the others cannot, as far as their names are known. */
  readonly refused: ReadonlyMap<unknown, unknown>;
}

/** The commands of the application, its modules and its providers. All that is wrong with them goes to `mistakes`. */
export async function findCommands(
  app: Application,
  builtIn: readonly string[],
  errors: ErrorCollector,
): Promise<FoundCommands> {
  const { container, root } = app;
  const refused = new Map<unknown, unknown>();
  const refuse = (name: unknown, error: unknown): void => {
    errors.add(error);
    refused.set(name, error);
  };

  const classes = new Set<CommandClass>();
  const found: FoundCommand[] = [];
  const readWhole: string[] = [];
  for (const folder of container.make(AppPaths).allCode('commands')) {
    const { loaded, deferred, isComplete } = await container.make(Scanner).scan(COMMANDS, folder, errors);
    for (const command of loaded) classes.add(command as CommandClass);
    for (const each of deferred) found.push({ ...each.facts, load: () => each.load() as Promise<CheckedCommand> });
    if (isComplete) readWhole.push(folder);
  }
  for (const { command, place } of app.addedCommands) {
    if (isCommand(command)) classes.add(command);
    else errors.add(notACommand(place()));
  }

  // A provider may add a class that the manifest has too.
  const inManifest = new Set(found.map(({ file, className }) => `${file} ${className}`));
  for (const command of classes) {
    try {
      checkSignature(command.signature, classPlace(command));
      checkHandle(command);
      container.check(command, () => classPlace(command));
      const facts = factsOf(command as CheckedCommand, root);
      if (!inManifest.has(`${facts.file} ${facts.className}`))
        found.push({ ...facts, load: async () => command as CheckedCommand });
    } catch (error) {
      refuse(nameOf(command), error);
    }
  }
  for (const command of definedCommands)
    if (isForgotten(command, classes, readWhole)) refuse(nameOf(command), unexported(command));
  for (const { name } of found) {
    const namesakes = found.filter((other) => other.name === name);
    if (namesakes.length > 1 || builtIn.includes(name)) refuse(name, clash(namesakes, builtIn.includes(name), root));
  }
  return { commands: found.filter(({ name }) => !refused.has(name)), refused };
}

function checkHandle(command: CommandClass): void {
  if ('handle' in command.prototype) return;
  throw new PhenomineError('E_COMMAND_HANDLE', `${command.name} has no handle() method.`, {
    at: [classPlace(command)],
    remedy: 'Add one, as a method and not as a field. It does the work.',
  });
}

function isForgotten(command: CommandClass, known: ReadonlySet<CommandClass>, folders: readonly string[]): boolean {
  const file = classOrigin(command)?.file ?? '';
  const isMeantToRun = Object.hasOwn(command, 'signature') && !isAbstract(command);
  return isMeantToRun && !known.has(command) && folders.some((folder) => file.startsWith(folder + sep));
}

function notACommand(place: Place): PhenomineError {
  return new PhenomineError('E_NOT_A_COMMAND', 'What is added here is not a command.', {
    at: [place],
    remedy: "Give the class itself, without `new`, and have it extend Command from 'phenomine/console'.",
  });
}

function unexported(command: CommandClass): PhenomineError {
  return new PhenomineError('E_COMMAND_NOT_EXPORTED', `${command.name} is a command, but is not exported.`, {
    at: [classPlace(command)],
    remedy: `Write: export class ${command.name}`,
  });
}

function clash(commands: readonly CommandFacts[], isBuiltIn: boolean, root: string): PhenomineError {
  const { name } = commands[0]!;
  const summary = isBuiltIn
    ? `"${name}" is the name of a built-in command.`
    : `More than one command is named "${name}".`;
  return new PhenomineError('E_DUPLICATE_COMMAND', summary, {
    at: commands.map(({ file, line, className }) => ({ origin: { file: join(root, file), line }, label: className })),
    remedy: `Change the name in ${isBuiltIn ? 'its' : 'one'} signature.`,
  });
}
