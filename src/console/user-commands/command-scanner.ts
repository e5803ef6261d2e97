import { join } from 'node:path';
import type { Application } from '../../application/index.js';
import { classId, isSameClass, notExportedError, Scanner, type ClassId } from '../../compiler/index.js';
import {
  AppPaths,
  classOrigin,
  classPlace,
  PhenomineError,
  type ErrorCollector,
  type Place,
} from '../../support/index.js';
import { definedCommands, isCommand, type CommandClass } from './command.js';
import { checkSignature } from './signature-check.js';
import type { Signature } from './signature.js';

type CheckedCommand = CommandClass & { readonly signature: Signature };

/** What the manifest keeps. The rest of a signature may read the environment, so it is read when the command runs. */
interface CommandFacts extends ClassId {
  readonly name: string;
  readonly description: string;
  readonly line: number | undefined;
}

/** One of the application's commands. In a build, its class is loaded only by `load`. */
interface FoundCommand extends CommandFacts {
  load(): Promise<CheckedCommand>;
}

function factsOf(command: CheckedCommand, root: string): CommandFacts {
  const { name, description } = command.signature;
  return { name, description, ...classId(command, root), line: classOrigin(command)?.line };
}

const nameOf = (command: CommandClass): unknown => (Object(command.signature) as Partial<Signature>).name;

interface FoundCommands {
  /** The commands that can run. */
  readonly commands: readonly FoundCommand[];
  /** The error of each command that cannot run, by its name where that is known. */
  readonly refused: ReadonlyMap<unknown, unknown>;
}

/** Finds the commands of the application, its modules and its providers, and adds their errors to `errors`. */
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

  const deferred: FoundCommand[] = [];
  const folders = container.make(AppPaths).allCode('commands');
  const kind = { name: 'commands', includes: isCommand, factsOf: (each: CheckedCommand) => factsOf(each, root) };
  const scan = await container.make(Scanner).scanFolders(kind, folders, errors, ({ facts, load }) => {
    deferred.push({ ...facts, load });
  });
  const classes = new Set<CommandClass>(scan.loaded);
  for (const { command, place } of app.addedCommands) {
    if (isCommand(command)) classes.add(command);
    else errors.add(notACommand(place()));
  }

  const found = [...deferred];
  for (const command of classes) {
    try {
      checkSignature(command.signature, classPlace(command));
      checkHandle(command);
      container.check(command, () => classPlace(command));
      const facts = factsOf(command as CheckedCommand, root);
      // A provider may add a class that the manifest has too.
      if (!deferred.some((each) => isSameClass(each, facts)))
        found.push({ ...facts, load: async () => command as CheckedCommand });
    } catch (error) {
      refuse(nameOf(command), error);
    }
  }
  for (const command of definedCommands) {
    // A class without a signature of its own is a base class. A class that a provider adds needs no export.
    if (Object.hasOwn(command, 'signature') && !classes.has(command) && scan.isUnexported(command))
      refuse(nameOf(command), notExportedError('E_COMMAND_NOT_EXPORTED', 'command', command));
  }
  for (const { name } of found) {
    const sameName = found.filter((other) => other.name === name);
    if (sameName.length > 1 || builtIn.includes(name))
      refuse(name, duplicateError(sameName, builtIn.includes(name), root));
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

function notACommand(place: Place): PhenomineError {
  return new PhenomineError('E_NOT_A_COMMAND', 'What is added here is not a command.', {
    at: [place],
    remedy: "Give the class itself, without `new`, and have it extend Command from 'phenomine/console'.",
  });
}

function duplicateError(commands: readonly CommandFacts[], isBuiltIn: boolean, root: string): PhenomineError {
  const { name } = commands[0]!;
  const summary = isBuiltIn
    ? `"${name}" is the name of a built-in command.`
    : `More than one command is named "${name}".`;
  return new PhenomineError('E_DUPLICATE_COMMAND', summary, {
    at: commands.map(({ file, line, className }) => ({ origin: { file: join(root, file), line }, label: className })),
    remedy: `Change the name in ${isBuiltIn ? 'its' : 'one'} signature.`,
  });
}
