// class-validator's index loads every rule and the world's phone numbers. Its files are loaded one by one instead,
// as they are used. They keep their metadata in a global, so this and a plain import of the package agree.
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

/** Adds a rule from within a decorator of your own, as in class-validator. */
export const registerDecorator: typeof ClassValidator.registerDecorator = load('register-decorator').registerDecorator;

/** The decorators of one of class-validator's folders. Each is loaded when it is first called. */
export function decoratorsIn(folder: string): Library {
  return new Proxy({} as Library, {
    get: (_, name: keyof Library) => {
      let decorator: ((...args: unknown[]) => unknown) | undefined;
      return (...args: unknown[]) =>
        (decorator ??= load(`decorator/${folder}/${name}`)[name] as (...args: unknown[]) => unknown)(...args);
    },
  });
}
