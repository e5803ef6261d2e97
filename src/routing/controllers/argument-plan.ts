import type { MetadataStorage } from 'class-validator';
import { injectionProblem, type Container } from '../../container/index.js';
import {
  classOrigin,
  declaredMember,
  PhenomineError,
  type Class,
  type Origin,
  type ParameterSignature,
  type RouteBinding,
} from '../../support/index.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import { CONVERSIONS, UNCONVERTIBLE, type Conversion } from './conversions.js';
import { isBindable, planBindings } from './route-bindings.js';

/** Where one argument of an action comes from. */
export type Argument =
  | {
      readonly from: 'route';
      readonly index: number;
      readonly convert: Conversion;
      readonly whenMissing: null | undefined;
      /** Set if the argument is the row that the value stands for. */
      readonly find?: RouteBinding['find'];
    }
  | { readonly from: 'container'; readonly token: Class }
  | { readonly from: 'supplier'; readonly read: () => unknown }
  | ({ readonly from: 'input' } & PreparedInput);

/** The key of the static method through which a class, such as a form request, is built from the request's input. */
export const PREPARE_INPUT = Symbol('prepare input');

/**
 * The key of the static method through which a class, such as `CurrentUser`, supplies an argument asynchronously.
 * The method receives whether the parameter is optional, and returns a function that reads the value for a request.
 */
export const SUPPLY_ARGUMENT = Symbol('supply argument');

export interface PreparedInput {
  /** Describes the input that the class accepts. */
  readonly plan: object;
  /** Returns the argument for the current request, or a promise of it. */
  readonly read: () => unknown;
}

/**
 * Makes an argument read the request's input if its class has a `PREPARE_INPUT` method. Throws if the class is declared
 * incorrectly.
 */
export function prepareInput(argument: Argument, container: Container): Argument {
  if (argument.from !== 'container' || !(PREPARE_INPUT in argument.token)) return argument;
  const source = argument.token as { [PREPARE_INPUT](container: Container): PreparedInput };
  return { from: 'input', ...source[PREPARE_INPUT](container) };
}

interface MethodSignature {
  readonly parameters: readonly ParameterSignature[];
  /** The classes that the compiler recorded, if the method has a decorator. */
  readonly types: readonly unknown[] | undefined;
  readonly origin: Origin | undefined;
}

const KINDS = new Map<unknown, ParameterSignature['kind']>([
  [String, 'string'],
  [Number, 'number'],
  [BigInt, 'bigint'],
  [Boolean, 'boolean'],
  [undefined, 'untyped'],
]);

/**
 * Decides, once per route, where each argument of a method comes from. `holder` is the prototype, or the class for a
 * static method.
 */
export function planArguments(holder: object, name: string, label: string, route: RouteEntry): Argument[] {
  const { parameters, types, origin } = readSignature(holder, name);
  if (Reflect.hasMetadata('injectionTokens', holder) && typeof holder !== 'function') {
    throw new PhenomineError(
      'E_UNRESOLVABLE_PARAMETER',
      `${holder.constructor.name} has @inject() on a method's parameter.`,
      {
        at: [{ origin: classOrigin(holder.constructor) }],
        remedy: 'Move that parameter to the constructor.',
      },
    );
  }
  const failAt = ({ name: parameter }: ParameterSignature, code: string, reason: string, remedy: string): never => {
    const at = [{ origin: origin ?? route.place.origin, label }];
    throw new PhenomineError(code, `Parameter "${parameter}" of ${label} ${reason}.`, { at, remedy });
  };
  const takers = parameters.flatMap((declared, position) => {
    const type = types?.[position];
    return isBindable(type) || !isClassKind(declared.kind)
      ? [{ declared, model: isBindable(type) ? type : undefined }]
      : [];
  });
  const bindings = planBindings(route, takers, (declared, ...problem) =>
    failAt(declared, 'E_UNRESOLVABLE_PARAMETER', ...problem),
  );
  // The parameters that no model has taken go to the other arguments, in order.
  const free = route.parameters
    .map((_, index) => index)
    .filter((index) => ![...bindings.values()].some((each) => each.index === index));
  let nextRouteIndex = 0;

  return parameters.flatMap((declared, position): Argument[] => {
    const fail = (code: string, reason: string, remedy: string): never => failAt(declared, code, reason, remedy);
    const type = types?.[position];
    const { kind } = declared;

    if (bindings.has(declared)) return [bindings.get(declared)!];
    if (isClassKind(kind)) {
      if (kind === 'named' && !types) {
        fail(
          'E_ACTION_NOT_DECORATED',
          `is declared as ${declared.type}, but the method has no decorator`,
          `Put @Action() on ${name}(), so that the compiler records its types.`,
        );
      }
      if (typeof type === 'function' && SUPPLY_ARGUMENT in type) {
        const supply = type[SUPPLY_ARGUMENT] as (optional: boolean) => () => unknown;
        return [{ from: 'supplier', read: supply(declared.optional === true) }];
      }
      if (kind === 'named' && type === Object && /^(Partial|Pick|Omit|Required|Readonly)</.test(declared.type)) {
        fail(
          'E_UNRESOLVABLE_PARAMETER',
          `is declared as ${declared.type}, which is only a type`,
          'Declare it as a class. For input with other fields, write a form request of its own.',
        );
      }
      const [, optionalType] = /^([A-Z]\w*) \| (?:undefined|null)$/.exec(declared.type) ?? [];
      if (optionalType && type === Object) {
        fail(
          'E_UNRESOLVABLE_PARAMETER',
          `is declared as ${declared.type}, and no class is recorded for a union`,
          `Write ${declared.name}?: ${optionalType}, after the parameters that are required.`,
        );
      }
      if (hasValidationRules(type) && !(PREPARE_INPUT in type)) {
        fail(
          'E_UNRESOLVABLE_PARAMETER',
          `is declared as ${type.name}, which has validation rules but would get no input`,
          `Make ${type.name} extend FormRequest, from 'phenomine/validation'. If it is a service, take it in the constructor.`,
        );
      }
      const problem = injectionProblem(
        type,
        declared,
        "declare a route parameter as string, number, bigint, boolean or a union such as 'a' | 'b'",
      );
      if (problem) fail('E_UNRESOLVABLE_PARAMETER', problem.reason, problem.remedy);
      return [{ from: 'container', token: type as Class }];
    }

    if (nextRouteIndex >= free.length && !declared.optional) {
      const count = route.parameters.length;
      const has = `${route.title} has ${count === 0 ? 'no parameters' : `only ${count}`}`;
      fail(
        'E_UNRESOLVABLE_PARAMETER',
        `gets no value: ${has}`,
        `Add {${declared.name}} to the path, or declare a class to have it injected.`,
      );
    }
    const convert = conversionFor(kind, declared.oneOf);
    const whenMissing = declared.nullable && !declared.optional ? null : undefined;
    const length = declared.rest ? Math.max(0, free.length - nextRouteIndex) : 1;
    const firstIndex = nextRouteIndex;
    nextRouteIndex += length;
    return Array.from({ length }, (_, offset) => ({
      from: 'route',
      index: free[firstIndex + offset] ?? -1,
      convert,
      whenMissing,
    }));
  });
}

function isClassKind(kind: ParameterSignature['kind']): kind is 'named' | 'type-only' | 'other' {
  return kind === 'named' || kind === 'type-only' || kind === 'other';
}

/** Reads the global in which class-validator stores its rules, so that the check does not load the library. */
function hasValidationRules(type: unknown): type is Class {
  const storage = Reflect.get(globalThis, 'classValidatorMetadataStorage') as MetadataStorage | undefined;
  return typeof type === 'function' && Boolean(storage?.getTargetValidationMetadatas(type, '', false, false).length);
}

function conversionFor(kind: keyof typeof CONVERSIONS | 'untyped', oneOf: readonly string[] | undefined): Conversion {
  const convert = CONVERSIONS[kind === 'untyped' ? 'string' : kind];
  return oneOf
    ? Object.assign((text: string) => (oneOf.includes(text) ? convert(text) : UNCONVERTIBLE), { oneOf })
    : convert;
}

/** An override without a decorator keeps the types of the method that it overrides. */
function readSignature(holder: object, name: string): MethodSignature {
  const owners: object[] = [];
  for (let level: object | null = holder; level; level = Object.getPrototypeOf(level) as object | null) {
    if (Object.hasOwn(level, name)) owners.push(level);
  }
  const owner = owners.find((level) => Reflect.hasOwnMetadata('design:paramtypes', level, name)) ?? owners[0]!;
  const types = Reflect.getOwnMetadata('design:paramtypes', owner, name) as unknown[] | undefined;
  const member =
    typeof owner === 'function' ? declaredMember(owner, `static ${name}`) : declaredMember(owner.constructor, name);
  if (member) return { parameters: member.parameters, types, origin: member.origin };

  // Another compiler built this class, so only the decorator metadata and the function's length are available.
  const { length } = Reflect.get(owner, name) as () => unknown;
  const parameters = (types ?? Array.from({ length })).map((type, index): ParameterSignature => {
    return { name: `#${index + 1}`, type: '', kind: KINDS.get(type) ?? 'other', optional: index >= length };
  });
  const rest: ParameterSignature = { name: 'rest', type: '', kind: 'untyped', optional: true, rest: true };
  return { parameters: types ? parameters : [...parameters, rest], types, origin: undefined };
}
