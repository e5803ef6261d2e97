import {
  classOrigin,
  declaredMember,
  PhenomineError,
  type Class,
  type ParameterSignature,
  type Place,
} from '../support/index.js';
import { injectionIn, makeInjectable } from './tsyringe.js';

export interface Dependency {
  readonly token: unknown;
  readonly optional: boolean;
  /**
   * Set if the parameter asks for more than one plain token: all its bindings, a transformation or an optional value.
   */
  readonly special?: boolean;
  /** The location of the parameter. */
  readonly place: () => Place;
}

const BUILT_IN = new Set<unknown>([Object, String, Number, Boolean, BigInt, Symbol, Array, Function, Promise, Date]);

const NEVER_INJECTED = new WeakMap<object, string>();

/** Marks a class that users might expect to be injected, though an instance of it would do nothing. */
export function neverInject(type: Class, remedy: string): void {
  NEVER_INJECTED.set(type, remedy);
}

/** Returns why a parameter's run-time type cannot be injected, with the remedy, or `undefined` if it can. */
export function injectionProblem(
  type: unknown,
  declared: ParameterSignature | undefined,
  alternative: string,
): { reason: string; remedy: string } | undefined {
  // Compares the name first, since reading either global makes Node load the whole of fetch.
  const name = (type as Class | undefined)?.name;
  if ((name === 'Request' || name === 'Response') && type === globalThis[name]) {
    return { reason: `is the global ${name} of fetch`, remedy: `Add: import { ${name} } from 'phenomine';` };
  }
  const remedy = NEVER_INJECTED.get(type as object);
  if (remedy) return { reason: `is a ${(type as Class).name}, which is never injected`, remedy };
  if (typeof type === 'function' && !BUILT_IN.has(type)) return undefined;
  if (declared?.kind === 'type-only') {
    return {
      reason: `is declared as ${declared.type}, which is only a type here`,
      remedy: `If ${declared.type} is a class, import it without \`type\`. Otherwise ${alternative}.`,
    };
  }
  if (declared?.kind === 'named' && type === Object) {
    return {
      reason: `is declared as ${declared.type}, which does not exist yet when this class is defined`,
      remedy:
        'That is an import cycle, or a class further down the same file. Move what both sides need into a third ' +
        `class, or write @inject(delay(() => ${declared.type})) in the constructor.`,
    };
  }
  const written = declared?.type ? `is declared as ${declared.type}, which is not a class` : 'has no class as its type';
  return { reason: written, remedy: `Declare it as a class, imported without \`type\`, or ${alternative}.` };
}

/** Returns the dependencies of a class's constructor. Throws if they cannot be known or injected. */
export function dependenciesOf(target: Class): Dependency[] {
  const owner = constructorOwner(target);
  if (!owner) return [];
  const member = declaredMember(owner, 'constructor');
  const placeOf = (label: string): Place => ({ origin: member?.origin ?? classOrigin(owner), label });

  if (!Reflect.hasOwnMetadata('design:paramtypes', owner)) {
    if (owner.length === 0) return [];
    const decorator = owner.name.endsWith('Controller')
      ? '@Controller()'
      : '@injectable() (@Controller() on a controller)';
    throw new PhenomineError(
      'E_NOT_INJECTABLE',
      `The constructor of ${owner.name} takes parameters, but the class has no decorator.`,
      {
        at: [placeOf(owner.name)],
        remedy: `Put ${decorator} on ${owner.name}, so that the compiler records their types.`,
      },
    );
  }

  makeInjectable(owner);
  makeInjectable(target);
  return (Reflect.getOwnMetadata('design:paramtypes', owner) as unknown[]).map((type, index) => {
    const declared = member?.parameters[index];
    const parameter = declared ? `"${declared.name}"` : `${index + 1}`;
    const place = (): Place => placeOf(`${owner.name}, parameter ${parameter}`);
    const injection = injectionIn(type);
    if (injection) return { ...injection, place };
    const problem = injectionProblem(type, declared, 'name a token with @inject(token)');
    if (!problem) return { token: type, optional: false, place };
    throw new PhenomineError(
      'E_UNRESOLVABLE_PARAMETER',
      `Parameter ${parameter} of ${owner.name}'s constructor ${problem.reason}.`,
      {
        at: [place()],
        remedy: problem.remedy,
      },
    );
  });
}

/** The class, this one or an ancestor, whose constructor receives the arguments. */
function constructorOwner(target: Class): Class | undefined {
  for (let owner: unknown = target; typeof owner === 'function'; owner = Object.getPrototypeOf(owner)) {
    if (declaredMember(owner, 'constructor') || Reflect.hasOwnMetadata('design:paramtypes', owner))
      return owner as Class;
    // A library's base class, such as EventEmitter, has optional parameters that are not for injection.
    if (!classOrigin(owner)) return owner === target ? target : undefined;
  }
  return undefined;
}
