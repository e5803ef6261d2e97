// Loads class-validator file by file, on first use, because its index loads every rule and a large table of phone
// numbers. The library keeps its metadata in a global, so these files and a plain import of the package share it.
import { createRequire } from 'node:module';
import type * as ClassValidator from 'class-validator';

type Library = typeof ClassValidator;

export type Metadata = ReturnType<ClassValidator.MetadataStorage['getTargetValidationMetadatas']>[number];

const require = createRequire(import.meta.url);

function load(file: string): Library {
  try {
    return require(`class-validator/cjs/${file}.js`) as Library;
  } catch {
    // A few files are not named after their decorator.
    return require('class-validator') as Library;
  }
}

export const { getMetadataStorage }: Pick<Library, 'getMetadataStorage'> = load('metadata/MetadataStorage');

/** Registers a rule from within a decorator of your own, as in class-validator. */
export const registerDecorator: typeof ClassValidator.registerDecorator = load('register-decorator').registerDecorator;

/** Returns the decorators in one of class-validator's folders. Each is loaded when it is first called. */
export function decoratorsIn(folder: string): Library {
  return new Proxy({} as Library, {
    get: (_, name: keyof Library) => {
      let decorator: ((...args: unknown[]) => unknown) | undefined;
      return (...args: unknown[]) => {
        decorator ??= load(`decorator/${folder}/${name}`)[name] as (...args: unknown[]) => unknown;
        return decorator(...args);
      };
    },
  });
}
